"""The last release's own tests and examples, as they stand in git, pass against this build.

RANDDIAG_FULL_TESTS=1 runs all its program tests, and not only a quick choice.
"""
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.program import BUILD, ROOT, command

RELEASE = "997f125"
QUICK = ["workflow/test_verify.py", "workflow/test_stored_formats.py",
         "observables/test_program.py", "workflow/ensemble/test_ensemble.py", "python/test_eig.py"]
# Tests of what has changed on purpose, by the reason. CHANGELOG.md has each upgrade step.
CHANGED = {
    "they are about the source, not the program": ["test_layers.py", "release"],
    "verify solves again at any size": [
        "workflow/test_verify.py::test_eigenvalues_that_traces_miss",
        "workflow/test_near.py::test_verify_solves_the_arc_again",
        "workflow/test_filter.py::test_verify_does_without_a_fresh_solve_that_fails",
        "workflow/test_route.py::test_verify_needs_no_matrix_for_a_circuit"],
    "a block that is far from normal has its true eigenvalues": [
        "workflow/test_true_reports.py::test_no_route_hides_a_jordan_block",
        "symmetry/test_all_sectors.py::test_a_block_of_noise_is_judged_by_the_whole_matrix"],
    "the gap ratio is within sectors, which may leak a little": [
        "observables/test_program.py::test_meaningless_statistics_are_warned_of",
        "python/test_gallery.py::test_levels_repel_only_within_a_sector",
        "symmetry/test_one_sector.py::test_only_the_period_needs_to_conserve_the_momentum",
        "symmetry/test_one_sector.py::test_refusals_of_every_command",
        "symmetry/test_all_sectors.py::test_symmetries_that_cannot_be_resolved_are_told"],
    "the plateau has degenerate pairs, and an operator must stay in its sector": [
        "observables/test_correlations.py::test_all_agree_with_numpy"],
    "a file with two meanings is refused": [
        "io/test_lookalikes.py::test_known_cases",
        "io/test_lookalikes.py::test_hints_at_a_writer_of_columns",
        "io/test_lookalikes.py::test_every_command_warns",
        "io/test_text_formats.py::test_brackets_and_odd_layouts",
        "models/test_qasm.py::test_random_definitions_and_modifiers"],
    "UTF-16 needs its byte-order mark": [
        "io/test_text_formats.py::test_any_dialect_gives_the_matrix_back",
        "models/test_qasm.py::test_encodings_and_line_ends[utf-16-be"],
    "loops and iswap are read": [
        "models/test_qasm_mistakes.py::test_a_mistake_is_named_with_its_line[for int",
        "models/test_qasm_mistakes.py::test_a_mistake_is_named_with_its_line[iswap"],
    "a name that nothing takes is refused": [
        "python/test_study.py::test_functions_of_time_and_their_modes"],
    "eigenvalues alone need no survey, and may be more degenerate": [
        "workflow/test_filter.py::test_the_survey_stops_at_once",
        "workflow/test_filter.py::test_a_clifford_circuit_goes_to_the_dense_method"],
    "a resume confirms the measure": [
        "python/test_ensembles.py::test_an_interrupted_study_resumes_from_its_checkpoint"],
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
                              "docs/gallery", "configs/drives", "configs/runs"],
                             capture_output=True)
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
           *(f"--deselect={name}" for names in CHANGED.values() for name in names),
           cwd=release / "tests",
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
