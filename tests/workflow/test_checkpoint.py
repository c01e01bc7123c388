"""`solve --checkpoint`."""
import json
import os
import shutil
import signal
import struct
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.eigenpairs import haar, loss_of_orthogonality, residual
from support.program import ROOT, command, failure, report, signal_ranks

KEEP = ("--checkpoint", "saved")
FILES = ("--eigenvalues", "w.npy", "--eigenvectors", "u.npy", "--force")
HAAR = ("--model", "haar", "--size", 70)
FLOQUET = ("--model", "floquet", "--sites", 9)


def matrix_of(source):
    report("generate", *source, "--output", "a.npy")
    return np.load("a.npy")


def assert_right(a):
    w, u = np.load("w.npy"), np.load("u.npy")
    assert residual(a, w, u) < 1e-13 * np.linalg.norm(a)
    assert loss_of_orthogonality(u) < 1e-13 * len(w) ** 0.5


def forget(phase):
    Path(f"saved/{phase}.record").unlink()


def contents():
    return {path.name: path.read_bytes() for path in Path("saved").iterdir()}


def interrupt(phase, number, *arguments, ranks=1):
    """Signals the ranks of a run as it names a phase. Gives its exit code and output."""
    with subprocess.Popen(command(*arguments, "--json", ranks=ranks), stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any(phase in line for line in process.stderr)
        signal_ranks(process, number)
        output = process.communicate(timeout=120)[0]
    return process.returncode, output


@pytest.mark.parametrize("source, phases, first_ranks, later_ranks", [
    (HAAR, 3, 3, 2),
    (FLOQUET, 2, 1, 4),
    (("--model", "kicked-ising", "--sites", 6), 2, 2, 1),
    (("--model", "normal", "--size", 3), 3, 4, 3),
])
def test_each_phase_resumes_on_another_rank_count(source, phases, first_ranks, later_ranks):
    a = matrix_of(source)
    first = report("solve", *source, *KEEP, *FILES, ranks=first_ranks)
    assert first["resumed"] == 0
    w, u = np.load("w.npy"), np.load("u.npy")

    whole = report("solve", *source, *KEEP, *FILES, "--block", 5, ranks=later_ranks)
    assert whole["resumed"] == phases
    assert np.array_equal(np.load("w.npy"), w) and np.array_equal(np.load("u.npy"), u)
    for key in ("status", "seed", "mu", "error", "norm", "unitary", "structure", "backend"):
        assert whole[key] == first[key]

    forget("eigenpairs")
    later = report("solve", *source, *KEEP, *FILES, ranks=later_ranks)
    assert later["resumed"] == phases - 1 and later["seconds"]["hermitian"] == 0
    assert (later["seed"], later["mu"], later["status"]) == (first["seed"], first["mu"], "ok")
    assert_right(a)


def test_a_shifted_and_scaled_file_resumes():
    a = 1e-100 * (haar(40) + 5 * np.eye(40))
    np.save("a.npy", a)
    report("solve", "a.npy", *KEEP)
    forget("eigenpairs")
    assert report("solve", "a.npy", *KEEP, *FILES)["resumed"] == 1
    assert_right(a)


def test_values_only_resumes():
    solve = ("solve", *HAAR, *KEEP, "--values-only", "--observables", "gap-ratio")
    first, second = report(*solve), report(*solve, ranks=2)
    assert second["resumed"] == 2
    assert (second["error"], second["observables"]) == (first["error"], first["observables"])


def test_a_stop_request_ends_the_run_at_the_next_boundary():
    solve = ("solve", *FLOQUET, *KEEP, *FILES)
    code, output = interrupt("Hermitian solve", signal.SIGUSR1, *solve, ranks=2)
    assert (code, json.loads(output)["status"]) == (75, "checkpointed")
    assert os.listdir() == ["saved"]
    assert report(*solve)["resumed"] >= 1
    assert_right(matrix_of(FLOQUET))


def test_kills_lose_only_the_phase_at_work():
    solve = ("solve", *FLOQUET, *KEEP, *FILES)
    for phase in ("screen", "saving the Hermitian solve"):
        assert interrupt(phase, signal.SIGKILL, *solve)[0] == -signal.SIGKILL
    interrupt("refinement", signal.SIGKILL, *solve)
    assert report(*solve, ranks=2)["resumed"] >= 1
    assert_right(matrix_of(FLOQUET))


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_damage_is_found_and_computed_again():
    a = matrix_of(HAAR)
    solve = ("solve", *HAAR, *KEEP, *FILES)
    seed = report(*solve, ranks=2)["seed"]
    flip_a_bit(Path("saved/eigenpairs-columns-1.record"))
    os.truncate("saved/hermitian-columns-0.record", 5000)
    flip_a_bit(Path("saved/input.record"))
    flip_a_bit(Path("saved/identity.record"))
    done = report(*solve)
    assert (done["resumed"], done["seed"]) == (0, seed)
    assert sum("damaged" in warning for warning in done["warnings"]) == 3
    assert_right(a)

    # Sound columns of an earlier save are not those that the eigenvalues belong to.
    shutil.copy("saved/eigenpairs-columns-0.record", "earlier")
    forget("eigenpairs")
    report(*solve)
    shutil.copy("earlier", "saved/eigenpairs-columns-0.record")
    assert report(*solve)["resumed"] == 2


def test_a_checkpoint_that_cannot_be_written_does_not_cost_the_result():
    Path("saved/hermitian-columns-1.record/in-the-way").mkdir(parents=True)
    done = report("solve", *HAAR, *KEEP, *FILES, ranks=2)
    assert any("without a checkpoint of the Hermitian" in text for text in done["warnings"])
    assert_right(matrix_of(HAAR))


def test_another_run_is_refused_and_left_alone():
    np.save("a.npy", haar(8))
    report("solve", "a.npy", *KEEP, "--seed", 1)
    before = contents()
    assert "seed is 1, not 2" in failure(2, "solve", "a.npy", *KEEP, "--seed", 2)
    assert "refine" in failure(2, "solve", "a.npy", *KEEP, "--refine", "full")
    assert "another run" in failure(2, "solve", *HAAR, *KEEP, ranks=2)
    np.save("a.npy", haar(8, seed=1))
    assert "another run" in failure(2, "solve", "a.npy", *KEEP)
    assert contents() == before


def test_a_member_keeps_the_name_by_which_earlier_checkpoints_know_it():
    Path("a.txt").write_text("# Created by Octave\n# name: s\n# type: scalar struct\n# ndims: 2\n"
                             " 1 1\n# length: 1\n# name: A\n# type: matrix\n# rows: 2\n"
                             "# columns: 2\n 0 1\n 1 0\n")
    with h5py.File("a.mat", "w") as file:
        file.create_group("s").attrs["MATLAB_class"] = np.bytes_("struct")
        file["s/A"] = np.eye(2)
    for name, stored in (("a.txt", "A"), ("a.mat", "s/A")):
        assert report("solve", name)["input"]["dataset"] == stored


def crc64(data):
    crc = 2**64 - 1
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xC96C5795D7870F42 if crc & 1 else 0)
    return crc ^ 2**64 - 1


def make_notes_old(**claims):
    """As the first release wrote them. A record has a header of 56 bytes."""
    path = Path("saved/eigenpairs.record")
    record = path.read_bytes()
    count, = struct.unpack_from("<q", record, 96)
    numbers = np.frombuffer(record, float, count, 104)
    notes = json.loads(record[112 + numbers.nbytes:].rstrip(b"\0"))
    assert notes["method"] == "dense" and notes["error"]["method"] in ("traces", "exact")
    values, phases = np.split(numbers, [2 * notes["count"]])
    notes |= notes.pop("error")
    notes |= {"eigenvalue_error": notes.pop("eigenvalues"), "finished": 2,
              "values": values.reshape(-1, 2).tolist(), "phases": phases.tolist()}
    for key in "n", "count", "unitary", "applications", "passes":
        del notes[key]
    payload = record[56:88] + json.dumps(notes | claims).encode()
    header = b"randdiag" + struct.pack("<Q16sQQ", 1, record[16:32], len(payload), crc64(payload))
    path.write_bytes(header + struct.pack("<Q", crc64(header)) + payload)


def test_old_eigenvalues_of_a_jordan_block_are_not_trusted():
    solve = ("solve", ROOT / "tests/data/cases/jordan_small.npy", "--values-only", *KEEP)
    report(*solve)
    make_notes_old(status="ok", warnings=[], relative=3.6e-13, eigenvalue_error=0)
    for done in report(*solve, ranks=2), report(*solve):
        assert done["status"] == "approximate" and done["error"]["eigenvalues"] >= 1e-7


@pytest.mark.parametrize("flags", [(), ("--values-only",)])
def test_an_old_structure_is_assessed_again(flags):
    solve = ("solve", "--model", "kicked-ising", "--sites", 4, *flags, *KEEP)
    first = report(*solve)
    make_notes_old(structure="complex-symmetric")
    done = report(*solve, ranks=2)
    assert done["resumed"] > 0 and (done["method"], done["count"]) == ("dense", 16)
    assert (done["structure"], done["error"]) == ("general", first["error"])


def test_old_eigenpairs_stay_until_those_that_replace_them_are_whole():
    np.save("a.npy", np.linalg.qr(np.random.default_rng(0).normal(size=(9, 9)))[0])
    solve = ("solve", "a.npy", *KEEP, *FILES)
    report(*solve)
    make_notes_old()
    before = contents()
    obstacle = Path("saved/eigenpairs-columns-1b.record")
    (obstacle / "in-the-way").mkdir(parents=True)
    assert "without a checkpoint of the eigenpairs" in report(*solve, ranks=2)["warnings"][0]
    assert_right(np.load("a.npy"))
    shutil.rmtree(obstacle)
    assert contents() == before

    assert [report(*solve)["resumed"] for _ in range(2)] == [1, 2]
    assert_right(np.load("a.npy"))
    assert not Path("saved/eigenpairs-columns-0.record").exists()
