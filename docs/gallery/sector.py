"""Levels repel within one magnetization, though the whole spectrum looks uncorrelated."""
import matplotlib.pyplot as plt

import randdiag

SITES = 12

layers = [{"gate": "haar-u1", "sites": [first, first + 1], "repeat": "periodic", "stride": 2}
          for first in (0, 1, 0, 1)]
circuit = {"steps": layers}

inside = randdiag.solve(circuit, sites=SITES, sector={"magnetization": 0},
                        observables=["gap-ratio"], values_only=True)
whole = randdiag.solve(circuit, sites=SITES, sector="none",  # Across the sectors, with a warning.
                       observables=["gap-ratio"], values_only=True)

figure, (left, right) = plt.subplots(1, 2, figsize=(7, 3), layout="constrained")
whole.plot("gap-ratio", ax=left)
inside.plot("gap-ratio", ax=right)
figure.savefig("sector.png", dpi=130)
