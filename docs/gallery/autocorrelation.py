"""A spin remembers its state for ever at a weak coupling, and forgets it at a strong one."""
import matplotlib.pyplot as plt

import randdiag

SITES, REALIZATIONS = 8, 60

study = randdiag.ensemble("floquet", sites=SITES, set={"aligned": 1},
                          coupling=[0.1, 0.3, 0.5, 1], realizations=REALIZATIONS,
                          autocorrelation="Z(L/2)", times="log:1e5:30")
study.plot("autocorrelation-Z(L/2)")
plt.savefig("autocorrelation.png")
