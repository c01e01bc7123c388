"""A drive shifts the quasienergies of a transmon, until they meet at multiphoton resonances."""
import matplotlib.pyplot as plt
import numpy as np

import randdiag

LEVELS, AMPLITUDES = 16, np.linspace(0, 2.5, 251)

a = np.diag(np.sqrt(np.arange(1, LEVELS)), 1)
static = 2 * np.pi * (5.0 * a.T @ a - 0.075 * a.T @ a.T @ a @ a)  # From GHz to rad/ns.


def field(t, amplitude):
    return 2 * np.pi * amplitude * np.cos(2 * np.pi * 5.6 * t)


study = randdiag.ensemble([static, [a + a.T, field]], period=1 / 5.6,
                          set={"amplitude": AMPLITUDES}, store="quasienergies")
study.plot("quasienergies")
plt.savefig("transmon.png")
