"""The last release's own tests and examples, as they stand in git, pass against this build.

RANDDIAG_FULL_TESTS=1 runs all its program tests, and not only a quick choice.
"""
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.program import BUILD, ROOT, command

RELEASE = "b593ad8"
QUICK = ["workflow/test_verify.py", "workflow/test_stored_formats.py",
         "observables/test_program.py", "workflow/ensemble/test_ensemble.py", "python/test_eig.py"]
# Tests of what has changed on purpose, with the reason.
OUTDATED = {
    "test_layers.py": "it is about the source, not the program",
    "io/test_binary_formats.py::test_matlab_classes": "a matrix in a struct is no longer refused",
    **{f"workflow/test_plan.py::test_{name}": "auto takes the filter for a large circuit"
       for name in ("each_run_config_gets_the_fewest_nodes_that_hold_it",
                    "the_32_bit_limits_ask_for_more_ranks", "cheaper_routes_need_less",
                    "it_says_when_the_hermitian_solve_cannot_fit_the_time_limit")},
}


def output(*words, **options):
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True,
                          timeout=3000, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A checkout with the release's tests, examples and inputs, and today's scripts and manual."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "tests", "docs/examples",
                              "configs/drives", "configs/runs"], capture_output=True)
    if archive.returncode != 0:
        pytest.skip("the release is not in this checkout's history")
    root = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", root], input=archive.stdout, check=True)
    for path in [ROOT / "jobs", ROOT / "CMakeLists.txt", *(ROOT / "configs").iterdir(),
                 *(ROOT / "docs").glob("*.md")]:
        if not (root / path.relative_to(ROOT)).exists():
            (root / path.relative_to(ROOT)).symlink_to(path)
    return root


def test_its_program_tests(release):
    chosen = ["."] if os.environ.get("RANDDIAG_FULL_TESTS") else QUICK
    if not list(BUILD.glob("python/_randdiag*")):
        chosen = [name for name in chosen if not name.startswith("python/")]
    output(sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen,
           *(f"--deselect={name}" for name in OUTDATED), cwd=release / "tests",
           env=os.environ | {"RANDDIAG_BUILD_DIR": str(BUILD)})


def test_its_examples(release):
    prefix = Path("prefix").resolve()
    output("cmake", "--install", BUILD, "--prefix", prefix)
    output("cmake", "-S", release / "docs/examples", "-B", "examples",
           f"-DCMAKE_PREFIX_PATH={prefix}")
    output("cmake", "--build", "examples")
    examples = [[path] for path in Path("examples").resolve().glob("shift_*")]
    assert len(examples) >= 2
    if list(BUILD.glob("python/_randdiag*")):
        examples.append([sys.executable, release / "docs/examples/shift.py"])
    for program, *arguments in examples:
        line = output(*command(*arguments, ranks=2, program=program),
                      env=os.environ | {"PYTHONPATH": str(BUILD / "python")})
        assert 0 < float(line.split()[-1]) < 1e-13
