"""Bad input gets one message and the right exit code on any rank count, and changes no file."""
import re
import resource
from pathlib import Path

import numpy as np
import pytest
from support.eigenpairs import haar
from support.program import failure, report, run

OUTPUTS = ("--output", "r.h5", "--eigenvectors", "U.npy")


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    a = haar(70)
    np.save("a", a)
    np.save("wide", a[:5])
    np.save("triangle", np.triu(a))
    Path("cut.npy").write_bytes(Path("a.npy").read_bytes()[:-100])
    for name, value in (("nan", np.nan), ("inf", np.inf)):
        a[65, 40] = value
        np.save(name, a)
    Path("r.h5").write_text("an earlier result")


@pytest.mark.parametrize("ranks", [1, 4])
@pytest.mark.parametrize("code, arguments, pattern", [
    (2, ["absent.npy"], "absent.npy"),
    (2, ["cut.npy"], "cut.npy"),
    (2, ["wide.npy"], "square"),
    (2, ["nan.npy"], "NaN.*65.*40|65.*40.*NaN"),
    (2, ["inf.npy"], "(?i)inf.*65.*40|65.*40.*inf"),
    (2, ["a.npy", "--fast"], "--fast"),
    (2, ["a.npy", "--grid", "3x2"], "3x2 grid does not fit"),
    (3, ["triangle.npy"], "not normal.*--tolerance"),
    (4, ["--model", "floquet", "--sites", 30], r"needs [\d.]+ EiB"),
])
def test_bad_input(code, arguments, pattern, ranks):
    assert re.search(pattern, failure(code, "solve", *arguments, *OUTPUTS, "--force", ranks=ranks))


@pytest.mark.parametrize("flags, words", [
    (["--output", "r.h5"], "--force"),
    (["--output", "absent/r.h5"], "absent"),
    (["--output", "a.npy/r.h5"], "a.npy"),
    (["--output", "r.txt"], ".h5"),
    (["--eigenvectors", "nan.npy", "--force"], "nan.npy"),
    (["--eigenvectors", "x.npy", "--eigenvalues", "./x.npy"], "x.npy"),
    (["--eigenvectors", "x.npy", "--keep", "60:71"], "--keep 60:71"),
    (["--backend", "lapack"], "one rank"),
])
def test_refused_before_any_work(flags, words):
    # Work on this matrix would end in a message about its NaN.
    message = failure(2, "solve", "nan.npy", *flags, ranks=2)
    assert words in message and "NaN" not in message


def test_force_replaces_a_result():
    report("solve", "a.npy", *OUTPUTS, "--force")
    assert Path("r.h5").read_bytes().startswith(b"\x89HDF")


@pytest.mark.parametrize("ranks", [1, 4])
def test_what_a_killed_run_left_is_named_and_kept(ranks):
    ours, others = Path(".U.partial-0123abcd.npy"), Path(".U.partial-0123abcd.h5")
    for path in (ours, others):
        path.write_bytes(bytes(2048))
    for command in (["solve", "a.npy", "--eigenvectors"],
                    ["generate", "--model", "haar", "--size", 5, "--output"]):
        (warning,) = report(*command, "U.npy", "--force", ranks=ranks)["warnings"]
        assert f"({ours})" in warning and "KiB" in warning
    assert ours.exists() and others.exists()


def test_a_result_that_will_not_fit_leaves_the_earlier_one():
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (32 << 20, 32 << 20))

    assert "disk" in failure(4, "solve", "--model", "floquet", "--sites", 11, *OUTPUTS, "--force",
                             preexec_fn=limit_file_size)


def test_an_error_above_the_tolerance_is_not_blamed_on_the_matrix():
    np.save("blind", np.array([[1, 1], [1, 1]]) * (1 + 0.5j))
    done = run("solve", "blind.npy", "--mu", "1,2", "--refine", "none", "--eigenvalues", "w.npy")
    assert done.returncode == 1 and "--refine" in done.stderr
    assert not Path("w.npy").exists()
