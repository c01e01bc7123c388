"""Random layers from Qiskit entangle every eigenvector nearly as much as a random state."""
import matplotlib.pyplot as plt
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary

import randdiag

SITES = 10

circuit = QuantumCircuit(SITES)
for layer in range(4):
    for qubit in range(layer % 2, SITES - 1, 2):
        circuit.unitary(random_unitary(4, seed=100 * layer + qubit), [qubit, qubit + 1])

result = randdiag.solve(circuit, observables=["entropy", "gap-ratio"])
result.plot("entropy")
plt.savefig("qiskit_circuit.png")
