"""The functions behind the checkpoints and the parts in this folder."""
import numpy as np

X, Z = np.array([[0., 1], [1, 0]]), np.diag([1., -1])


def qubit(rng, h):
    return [rng.uniform(1, 2) * h * X, [Z, lambda t, A: A * np.sin(np.pi * t)]]


def gap(result):
    return {"gap": np.ptp(result.quasienergies)}


def shift(n, phase=0):
    return np.roll(np.diag(np.exp(1j * (np.arange(n) + phase))), 1, axis=0)


STUDY = dict(period=1, set={"h": [0, 1]}, args={"A": 0.5}, realizations=2, measure=gap)
