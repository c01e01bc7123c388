"""In a time crystal, levels pair up half a zone apart, ever more closely as the chain grows."""
import matplotlib.pyplot as plt

import randdiag

SITES, REALIZATIONS = [4, 6, 8, 10], 40

chain = {"sites": [0], "repeat": "open"}
crystal = {"parameters": {"epsilon": 0.03}, "steps": [
    {"duration": 1, "hamiltonian": [
        {"pauli": "ZZ", "sites": [0, 1], "repeat": "open", "coefficient": {"uniform": [0.4, 1.2]}},
        {"pauli": "Z", **chain, "coefficient": {"uniform": ["-pi", "pi"]}}]},
    {"duration": 1, "hamiltonian": [{"pauli": "X", **chain, "coefficient": "pi/2*(1 - epsilon)"}]}]}

study = randdiag.ensemble(crystal, sites=SITES, set={"epsilon": [0.03, 0.1, 0.5]},
                          realizations=REALIZATIONS, observables=["pi-pairing"], method="dense")
study.plot("pi-pairing", along="sites")
plt.savefig("time_crystal.png")
