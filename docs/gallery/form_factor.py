"""The self-dual kicked Ising ring has the form factor of the COE, with peaks at early times."""
import matplotlib.pyplot as plt

import randdiag

SITES, REALIZATIONS = 9, 200

study = randdiag.ensemble("kicked-ising", sites=SITES, set={"periodic": 1, "disorder": 3},
                          realizations=REALIZATIONS, observables=["form-factor"])
study.plot("form-factor")
plt.savefig("form_factor.png")
