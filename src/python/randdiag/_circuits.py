"""A circuit of another library as a drive of gates."""
from __future__ import annotations

import math
from typing import Any, Mapping, Sequence

import numpy as np

from ._gates import MOST_GATE_STATES, Operation, not_unitary
from ._libraries import library_of
from .eigen import eig


def as_dict(circuit: Any, point: Mapping[str, Any], period: float) -> dict[str, Any]:
    library = library_of(circuit)
    names, levels = library.parameters_of(circuit), library.levels_of(circuit)
    if not names <= point.keys():
        raise ValueError(f"the circuit has the parameters {sorted(names)}, and set gives "
                         f"{sorted(point)}; give each one a value")
    if not levels:
        raise ValueError("the circuit has no qubits")
    operations = library.operations_of(circuit, {name: point[name] for name in names})
    # What is too wide for a gate becomes the evolution under a Hamiltonian, which takes time.
    are_timed = [one.terms is not None or len(one.matrix) > MOST_GATE_STATES
                 for one in operations]
    duration = period / max(sum(are_timed), 1)
    steps: list[dict[str, Any]] = []
    phase = 1
    for one, is_timed in zip(operations, are_timed):
        if one.terms is not None:
            steps.append({"duration": duration, "hamiltonian": [
                {"pauli": letters, "sites": sites, "coefficient": angle / duration}
                for letters, sites, angle in one.terms]})
        elif is_timed:
            steps.append({"duration": duration,
                          "hamiltonian_file": _generator(one, levels) / duration})
        elif one.sites:
            steps.append({"gate": one.matrix, "sites": one.sites})
        else:
            phase *= one.matrix[0][0]
    steps.append({"gate": phase * np.eye(levels[0]), "sites": [0]})
    return {"local_dimension": levels, "steps": steps,
            **({"period": period} if any(are_timed) else {})}


def _generator(gate: Operation, levels: Sequence[int]) -> Any:
    """An H on the whole space for which exp(−iH) is the gate."""
    values, vectors = eig(gate.matrix, seed=0)
    if abs(abs(values) - 1).max() > 1e-6:
        raise not_unitary(gate.name)
    own = (vectors * -np.angle(values)) @ vectors.conj().T
    n = math.prod(levels)
    others = [site for site in range(len(levels)) if site not in gate.sites]
    # Each row holds the states that agree on the other sites.
    blocks = np.arange(n).reshape(levels).transpose([*others, *gate.sites]).reshape(-1, len(own))
    whole = np.zeros((n, n), complex)
    whole[blocks[:, :, None], blocks[:, None, :]] = own
    return whole
