"""OpenQASM's gates and modifiers, written again with NumPy alone."""
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag, expm, schur

from models.reference import PAULI, embed

X, Y, Z = (PAULI[letter] for letter in "XYZ")
H = (X + Z) / np.sqrt(2)
SWAP = np.eye(4)[[0, 2, 1, 3]]


def write_circuit(body, qubits=3, version=3):
    """The body begins on line 4."""
    head = {2: f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\n',
            3: f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{qubits}] q;\n'}[version]
    return write_text(head + body)


def write_text(text):
    Path("circuit").write_bytes(text if isinstance(text, bytes) else text.encode())
    return "--drive", "circuit"


def product(qubits, *steps):
    """For the steps (gate, site, ...), of which the first acts first."""
    result = np.eye(2 ** qubits)
    for gate, *sites in steps:
        result = embed(gate, sites, qubits) @ result
    return result


def ctrl(gate, count=1):
    return block_diag(np.eye((2 ** count - 1) * len(gate)), gate)


def negctrl(gate):
    return block_diag(gate, np.eye(len(gate)))


def power(gate, exponent):
    """With the eigenvalues' angles in (−π, π]."""
    triangle, vectors = schur(gate, output="complex")
    angles = np.angle(np.diag(triangle))
    angles[angles < 1e-12 - np.pi] += 2 * np.pi
    return vectors * np.exp(1j * exponent * angles) @ vectors.conj().T


def rotation(generator):
    return lambda angle: expm(-0.5j * angle * generator)


rx, ry, rz, rxx, ryy, rzz = map(rotation, (X, Y, Z, np.kron(X, X), np.kron(Y, Y), np.kron(Z, Z)))


def p(angle):
    return np.diag([1, np.exp(1j * angle)])


def u(theta, phi, lam):
    return p(phi) @ ry(theta) @ p(lam)


SX = H @ p(np.pi / 2) @ H
FIXED = {"id": np.eye(2), "x": X, "y": Y, "z": Z, "h": H, "s": p(np.pi / 2), "sdg": p(-np.pi / 2),
         "t": p(np.pi / 4), "tdg": p(-np.pi / 4), "sx": SX, "sxdg": SX.conj().T, "swap": SWAP,
         "CX": ctrl(X), "cx": ctrl(X), "cy": ctrl(Y), "cz": ctrl(Z), "ch": ctrl(H), "csx": ctrl(SX),
         "cswap": ctrl(SWAP), "ccx": ctrl(X, 2), "c3x": ctrl(X, 3), "c3sqrtx": ctrl(SX, 3),
         "c4x": ctrl(X, 4), "rccx": block_diag(np.eye(4), Z, Y),
         "rc3x": block_diag(np.eye(12), 1j * Z, 1j * Y)}
# The number of angles, and the matrix for them.
GATES = {
    **{name: (0, matrix.copy) for name, matrix in FIXED.items()},
    "U": (3, u), "u": (3, u), "u3": (3, u), "u2": (2, lambda *a: u(np.pi / 2, *a)), "u1": (1, p),
    "p": (1, p), "phase": (1, p), "u0": (1, lambda _: np.eye(2)), "rx": (1, rx), "ry": (1, ry),
    "rz": (1, rz), "rxx": (1, rxx), "rzz": (1, rzz), "cu3": (3, lambda *a: ctrl(u(*a))),
    "cu": (4, lambda *a: ctrl(np.exp(1j * a[3]) * u(*a[:3]))),
    **{name: (1, lambda a, gate=gate: ctrl(gate(a))) for name, gate in
       {"cp": p, "cphase": p, "cu1": p, "crx": rx, "cry": ry, "crz": rz}.items()},
}


def exchange(sign, site):
    """XX ± YY, in a frame that is turned about Z on one qubit."""
    def gate(theta, beta):
        frame = embed(rz(beta), [site], 2)
        turned = rotation((np.kron(X, X) + sign * np.kron(Y, Y)) / 2)(theta)
        return frame.conj().T @ turned @ frame if sign > 0 else frame @ turned @ frame.conj().T
    return gate


# The rest of Qiskit's library.
rzx = rotation(np.kron(Z, X))
LIBRARY = {
    "ecr": (0, lambda: rzx(-np.pi / 4) @ np.kron(X, np.eye(2)) @ rzx(np.pi / 4)),
    "iswap": (0, lambda: rxx(-np.pi / 2) @ ryy(-np.pi / 2)),
    "dcx": (0, lambda: SWAP @ ctrl(X) @ SWAP @ ctrl(X)),
    "cs": (0, lambda: ctrl(FIXED["s"])), "csdg": (0, lambda: ctrl(FIXED["sdg"])),
    "ccz": (0, lambda: ctrl(Z, 2)), "c3sx": GATES["c3sqrtx"], "rcccx": GATES["rc3x"],
    "r": (2, lambda theta, phi: rz(phi) @ rx(theta) @ rz(-phi)), "ryy": (1, ryy), "rzx": (1, rzx),
    "xx_plus_yy": (2, exchange(1, 0)), "xx_minus_yy": (2, exchange(-1, 1)),
}


def qubits_of(gate):
    return len(gate).bit_length() - 1


def standard_call(name, random):
    """A gate with random angles: its text without the qubits, and its matrix."""
    count, matrix = (GATES | LIBRARY)[name]
    angles = random.uniform(-7, 7, count).tolist()
    return name + (f"({', '.join(map(repr, angles))})" if angles else ""), matrix(*angles)


def modified(text, gate, random, qubits):
    """With up to three modifiers that keep it within this many qubits."""
    for choice in random.integers(7, size=random.integers(4)):
        if choice < 2 and qubits_of(gate) < qubits:
            word, gate = (("ctrl", ctrl(gate)), ("negctrl", negctrl(gate)))[choice]
        elif choice == 2:
            word, gate = "inv", gate.conj().T
        else:
            exponent = random.choice([-3, 0, 2, 5, 0.5, -0.37, 1.25])
            word, gate = f"pow({exponent})", power(gate, exponent)
        text = f"{word} @ {text}"
    return text, gate


def random_body(random, names, defined, length):
    """Modified calls of standard and `defined` gates on the qubits `names`, and their product."""
    lines, steps = [], []
    while len(lines) < length:
        choice = random.integers(4)
        if choice == 0:
            angle = random.uniform(-7, 7)
            text, gate = f"gphase({angle})", np.exp(1j * angle) * np.eye(1)
        elif choice == 1 and defined:
            text, gate = defined[random.integers(len(defined))]
        else:
            text, gate = standard_call(random.choice(list(GATES)), random)
        if qubits_of(gate) <= len(names):
            text, gate = modified(text, gate, random, len(names))
            sites = random.permutation(len(names))[:qubits_of(gate)]
            lines.append(f"{text} {', '.join(names[site] for site in sites)};\n")
            steps.append((gate, *sites))
    return "".join(lines), product(len(names), *steps)


def random_circuit(seed, qubits=6):
    """The body for write_circuit, with definitions that use each other, and its matrix."""
    random = np.random.default_rng(seed)
    text, defined = "", []
    for width in 1, 2, 2, 3, 5:
        names = list("abcde"[:width])
        body, gate = random_body(random, names, defined, 4)
        defined.append((f"g{len(defined)}", gate))
        text += f"gate {defined[-1][0]} {', '.join(names)} {{\n{body}}}\n"
    body, gate = random_body(random, [f"q[{k}]" for k in range(qubits)], defined, 25)
    return text + body, gate
