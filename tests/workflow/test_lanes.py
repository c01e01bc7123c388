"""--lanes reaches the filter from every command, and the report tells what ran."""
from pathlib import Path

import pytest

from support.hard_circuits import DRIVES
from support.program import failure, report

MODEL = ("--model", "floquet", "--sites", 7)


def test_a_config_file_serves_solve_and_verify():
    Path("run.conf").write_text("model = floquet\nsites = 7\nvalues-only = true\nlanes = 12\n")
    done = report("solve", "--config", "run.conf", "--eigenvalues", "w.npy")
    assert (done["method"], done["lanes"]) == ("filter", 12)
    assert report("verify", "--config", "run.conf", "w.npy")["error"]["method"] == "held-out"


def test_small_sectors_stay_dense_beside_those_that_take_the_lanes():
    done = report("solve", "--drive", DRIVES / "xxz_brickwork.json", "--sites", 10, "--sector",
                  "all", "--values-only", "--lanes", 12, "--seed", 1)
    assert done["status"] == "ok" and done["lanes"] >= 12 and done["lanes"] % 4 == 0


@pytest.mark.parametrize("flags", [(*MODEL, "--method", "dense"), ("--model", "haar", "--size", 8)])
def test_the_dense_method_has_none(flags):
    assert "--lanes is for" in failure(2, "solve", *flags, "--lanes", 8)
    assert report("solve", *flags)["lanes"] == 0
