"""Circuits whose spectra are hard for the filter in different ways, for tests and benchmarks."""
import json
from pathlib import Path

DRIVES = Path(__file__).resolve().parents[2] / "configs" / "drives"


def drive_file(name, steps, sites=8):
    Path(name).write_text(json.dumps({"format": 1, "sites": sites, "steps": steps}))
    return ("--drive", name)


def terms(pauli, coefficient):
    return {"pauli": pauli, "sites": list(range(len(pauli))), "repeat": "open",
            "coefficient": coefficient}


def narrow(sites=11):
    """A fast drive, whose spectrum covers about a sixth of the circle at so many sites."""
    duration = 0.4 / sites
    return drive_file("narrow.json", [
        {"duration": duration, "hamiltonian": [terms("ZZ", 1), terms("Z", {"uniform": [-1, 1]})]},
        {"duration": duration, "hamiltonian": [terms("X", 0.9)]}])


def hard_circuits(sites=11):
    """Each one's flags, by its name. It writes drive files into the working folder."""
    crystal = ("--drive", str(DRIVES / "time_crystal.json"))
    return {
        **{f"floquet {coupling}": ("--model", "floquet", "--coupling", coupling)
           for coupling in ("1", "0.1", "0.01", "0")},
        "self-dual": ("--model", "kicked-ising"),
        "clean": ("--model", "kicked-ising", "--set", "disorder=0"),
        "time crystal": crystal,
        "without fields": (*crystal, "--set", "W=0"),
        "narrow": narrow(sites),
        "heisenberg": ("--drive", str(DRIVES / "driven_heisenberg.json")),
    }
