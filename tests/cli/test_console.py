"""What the program prints, and where."""
import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
from support.program import ROOT, command, failure, report, run

SMALL = ("solve", "--model", "floquet", "--sites", 4)


def commands():
    listing = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in listing.splitlines()]


def test_help_and_version_are_printed_once():
    assert run("solve", "--help", ranks=3).stdout.count("Usage:") == 1
    version = run("--version", ranks=2).stdout
    assert len(re.findall(r"^randdiag \d+\.\d+\.\d+$", version, re.MULTILINE)) == 1
    assert all(library in version for library in ("MPI", "ELPA", "ScaLAPACK", "BLAS", "HDF5"))


def test_every_command_has_examples_and_every_flag_is_documented():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert {"solve", "generate", "verify"} <= set(commands())
    for name in commands():
        text = run(name, "--help").stdout
        assert f"Examples:\n  randdiag {name}" in text
        for flag in re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE):
            assert re.search(flag + "[^a-z-]", manual), f"{name} {flag}"


def test_table_on_standard_output_and_plain_progress_in_a_log():
    done = run(*SMALL, "--output", "r.h5", ranks=2)
    rows = dict(line.split(None, 1) for line in done.stdout.splitlines() if line[0] != " ")
    assert rows["status"] == "ok" and "n = 16" in rows["matrix"] and rows["written"] == "r.h5"
    lines = [line for line in done.stderr.splitlines() if "warning" not in line]
    assert all(re.fullmatch(r"\[[\d.]+ s\] [^\x1b]+", line) for line in lines)
    assert sum("building" in line for line in lines) == 1


def test_one_live_line_on_a_terminal():
    screen, terminal = pty.openpty()
    subprocess.run(command(*SMALL), stdout=subprocess.DEVNULL, stderr=terminal, check=True,
                   env={**os.environ, "TERM": "xterm"}, timeout=60)
    shown = os.read(screen, 65536).decode()
    assert re.search(r"\r\x1b\[K\[[\d.]+ s\] building[^\n]*?\r", shown)
    assert shown.endswith("\r\x1b[K")


@pytest.mark.parametrize("arguments, words", [
    ((), "begin with solve"),
    (("slove",), "'slove' is not a command"),
    (("verify", "--model", "haar", "--size", 2), "needs a result file"),
    (("generate", "--model", "haar", "--size", 2), "needs --output"),
    ((*SMALL, "--config", "absent.cfg"), "absent.cfg"),
    ((*SMALL, "--values-only", "--eigenvectors", "U.npy"), "do not go together"),
    ((*SMALL, "--keep", "0:2"), "needs --output"),
])
def test_bad_usage(arguments, words):
    assert words in failure(2, *arguments)


@pytest.mark.parametrize("arguments", [("solve", "--no-such-flag"), ("solve", "bad\udcff\n.npy")])
def test_a_failure_is_one_json_object(arguments):
    done = run(*arguments, "--json", ranks=2)
    assert done.returncode == 2
    answer = json.loads(done.stdout)
    assert list(answer) == ["status", "message"] and answer["status"] == "error"
    assert len(done.stderr.splitlines()) == 1


def test_a_config_file_reaches_every_rank():
    Path("run.cfg").write_text("format = 1\nmodel = floquet\nsites = 3\nseed = 5\n")
    answer = report("solve", "--config", "run.cfg", "--sites", 4, ranks=2)
    assert (answer["n"], answer["seed"]) == (16, 5)


def test_a_report_that_cannot_be_printed_is_a_failure():
    with open("/dev/full", "w") as full:
        done = subprocess.run(command(*SMALL), stdout=full, stderr=subprocess.PIPE, timeout=60)
    assert done.returncode == 4 and b"could not be printed" in done.stderr
