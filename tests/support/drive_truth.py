"""A drive file's operator by the manual's definitions, with SciPy's DOP853 where t occurs.

It knows no disorder, and takes Haar gates from the streams of the seed and realization 0.
"""
import functools
import json
import math
from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.integrate import solve_ivp

from models.reference import Stream

FUNCTIONS = {"pi": np.pi, "sqrt": np.sqrt, "exp": np.exp, "sin": np.sin, "cos": np.cos}


@functools.lru_cache(maxsize=None)
def compiled(text):
    return compile(text.replace("^", "**"), "drive", "eval")


def value(given, names):
    if isinstance(given, list):
        return value(given[0], names) + 1j * value(given[1], names)
    return eval(compiled(given), FUNCTIONS, names) if isinstance(given, str) else given


def matrix(rows, names):
    return np.array([[value(entry, names) for entry in row] for row in rows])


def named_operators(levels):
    spin = (levels - 1) / 2
    m = spin - np.arange(levels)
    up = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
    a = np.diag(np.sqrt(np.arange(1, levels)), 1)
    spins = {"Sx": (up + up.T) / 2, "Sy": (up - up.T) / 2j, "Sz": np.diag(m)}
    return {"I": np.eye(levels), "S+": up, "S-": up.T, "a": a, "adag": a.T, "n": a.T @ a, **spins,
            **{name[1].upper(): 2 * operator for name, operator in spins.items()}}


def haar(stream, size):
    q, r = np.linalg.qr(stream.gaussians(size * size).reshape(size, size).T)
    return q * np.diag(r) / np.abs(np.diag(r))


class Drive:
    def __init__(self, path, sites=None, key=(0, 0), **parameters):
        self.folder, self.key = Path(path).parent, key
        self.file = json.loads(Path(path).read_text())
        self.names = {**self.file.get("parameters", {}), **parameters}
        levels = self.file.get("local_dimension", 2)
        if not isinstance(levels, list):
            levels = [levels] * (sites or self.file["sites"])
        self.levels = [int(value(entry, self.names)) for entry in levels]
        self.names["L"] = len(levels)
        self.size = math.prod(self.levels)

    def copies(self, item):
        """The sites of each copy, and the names that its expressions know."""
        length = len(self.levels)
        first = np.array([value(site, self.names) for site in item["sites"]])
        end = {"open": length - first.max(), "periodic": length, None: 1}[item.get("repeat")]
        for shift in range(0, end, item.get("stride", 1)):
            sites = ((first + shift) % length).tolist()
            yield sites, {**self.names, "site": sites[0]}

    def product(self, operators, sites, names):
        factors = [np.eye(levels) for levels in self.levels]
        for given, site in zip(operators, sites):
            factors[site] = factors[site] @ (named_operators(self.levels[site])[given]
                                             if isinstance(given, str) else matrix(given, names))
        return scipy.sparse.csr_matrix(functools.reduce(scipy.sparse.kron, factors))

    def terms(self, step):
        """(coefficient, names, matrix, hc) for each copy."""
        for term in step["hamiltonian"]:
            if "file" in term:
                found = [(self.names, scipy.sparse.csr_matrix(np.load(self.folder / term["file"])))]
            else:
                given = term.get("pauli") or [term["operators"]]
                found = [(names, self.product(operators, sites, names))
                         for operators in ([given] if isinstance(given, str) else given)
                         for sites, names in self.copies(term)]
            for names, operator in found:
                yield term["coefficient"], names, operator, term.get("hc", False)

    def evolve(self, step, start, end, states, max_step):
        terms = list(self.terms(step))

        def hamiltonian(t):
            total = scipy.sparse.csr_matrix((self.size, self.size))
            for coefficient, names, operator, hc in terms:
                term = value(coefficient, {"t": t, **names}) * operator
                total += term + term.conj().T if hc else term
            return total

        if all((hamiltonian(start) != hamiltonian(start + part * (end - start))).nnz == 0
               for part in (0.31, 0.5, 0.77)) and max_step == np.inf:
            energies, vectors = np.linalg.eigh(hamiltonian(start).toarray())
            return vectors * np.exp(-1j * energies * (end - start)) @ vectors.conj().T @ states
        # Sums of sparse matrices are slow, so all terms are written on one pattern.
        operators = [operator for _, _, operator, _ in terms]
        pattern = scipy.sparse.csr_matrix(sum(abs(x) + abs(x.T) for x in operators), dtype=complex)
        where = pattern.nonzero()
        entries = np.array([[np.asarray(x[where]).ravel(), hc * np.asarray(x.T[where]).ravel()]
                            for _, _, x, hc in terms])

        def slope(t, flat):
            weights = np.array([value(given, {"t": t, **names}) for given, names, _, _ in terms])
            pattern.data[:] = -1j * (weights @ entries[:, 0] + (weights @ entries[:, 1]).conj())
            return (pattern @ flat.reshape(states.shape)).ravel()

        return solve_ivp(slope, (start, end), states.ravel(), "DOP853", [end], rtol=3e-14,
                         atol=1e-16, max_step=max_step).y.reshape(states.shape)

    def gate(self, given, sites, names, stream):
        if isinstance(given, list):
            return matrix(given, names)
        charges = np.indices([self.levels[site] for site in sites]).sum(axis=0).ravel()
        charges *= given == "haar-u1"
        gate = np.zeros((len(charges),) * 2, complex)
        for charge in np.unique(charges):
            block = np.flatnonzero(charges == charge)
            gate[np.ix_(block, block)] = haar(stream, len(block))
        return gate

    def apply(self, gate, sites, states):
        front = range(len(sites))
        moved = np.moveaxis(states.reshape(*self.levels, -1), sites, front)
        moved = (gate @ moved.reshape(len(gate), -1)).reshape(moved.shape)
        return np.moveaxis(moved, front, sites).reshape(states.shape)

    def operator(self, max_step=np.inf):
        """`max_step` keeps DOP853 from stepping over a short pulse."""
        states, time = np.eye(self.size, dtype=complex), 0
        for number, step in enumerate(self.file["steps"]):
            if "gate" not in step:
                start, time = time, time + value(step["duration"], self.names)
                states = self.evolve(step, start, time, states, max_step)
                continue
            for copy, (sites, names) in enumerate(self.copies(step)):
                stream = Stream(self.key, "drive gate", number, copy)
                states = self.apply(self.gate(step["gate"], sites, names, stream), sites, states)
        return states


def operator_of(path="drive.json", max_step=np.inf, **options):
    return Drive(path, **options).operator(max_step)


def random_drive(seed):
    """The keys of a drive with random sites, terms, waveforms and tolerance."""
    random = np.random.default_rng(seed)

    def number(low=-2, high=2):
        return round(random.uniform(low, high), 3)

    def waveform():
        shapes = [f"cos({number(1, 20)}*t + {number()})", f"sin({number(1, 6)}*t + site)",
                  f"exp(-((t - {number(0, 1)})/{number(0.05, 0.5)})^2)", f"t^3 - {number()}*t",
                  f"sin({number(1, 9)}*t^2)", f"1/({number(1.1, 2)} + cos({number(1, 6)}*t))",
                  f"sin({number(1, 4)}*t)^2*cos({number(9, 30)}*t)", "1"]
        return f"{number()} + {number()}*({random.choice(shapes)})"

    def term():
        sites = random.integers(len(levels), size=random.integers(1, 4)).tolist()
        names = [random.choice(["Sx", "Sy", "Sz", "S+", "S-", "a", "adag", "n"]) for _ in sites]
        return {"operators": names, "sites": sites, "hc": True,
                "coefficient": waveform() if random.random() < 0.6 else [waveform(), waveform()]}

    levels = ([2] * random.integers(1, 6) if seed % 2 else
              random.integers(2, 5, random.integers(1, 4)).tolist())
    steps = [{"duration": number(0.2, 1.2), "hamiltonian": [term() for _ in range(5)]}
             for _ in range(random.integers(1, 3))]
    return {"local_dimension": levels, "tolerance": 10.0 ** -random.integers(4, 11), "steps": steps}
