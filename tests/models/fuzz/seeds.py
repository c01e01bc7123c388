"""Usage: seeds.py FOLDER. Writes small circuits, and the mistakes that the tests know."""
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from models.qasm_truth import random_body  # noqa: E402
from models.test_qasm_mistakes import MISTAKES  # noqa: E402

BODIES = [
    *(body for body in MISTAKES if len(body) < 500),
    *(random_body(np.random.default_rng(seed), ["q[0]", "q[1]", "q[2]"], [], 3)[0]
      for seed in range(30)),
    "input float θ; input uint[8] n; const int k = 6 / 2; rx(-θ ** n + sin(π) * .5e1) q[k - 1];",
    "bit[3] c; h q[{2, 0}]; cx q[0], q[1:]; ry(1) q[2:-2:0]; delay[2ns] q; c = measure q;",
    "gate f(t) a, b { cx a, b; gphase(t); rz(t / 2) b; } gate g a, b { inv @ f(1) b, a; h a; }"
    "negctrl @ pow(0.5) @ g q[0], q[1], q[2]; // end",
    "qubit a; qubit b; gate g a, b, c, d, e { ccx a, b, c; h d; cz d, e; }"
    "pow(-3) @ g q[0], q[1], q[2], a, b; pow(0.3) @ g a, b, q[0], q[1], q[2];",
]
TEXTS = [*(f"OPENQASM 3;qubit[3] q;\n{body}" for body in BODIES), "OPENQASM 3; cx $0, $4;",
         'include "qelib1.inc";\r\nqreg q[2]; creg c[2]; u2(1/2, 2^3) q; measure q[0] -> c[0];']

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
for number, text in enumerate(TEXTS):
    (folder / f"seed{number}").write_bytes(text.encode())
(folder / "wide").write_bytes(TEXTS[-1].encode("utf-16"))
