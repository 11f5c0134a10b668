"""Every file that a solve read counts for a bare `foalp bound`."""

import shutil
from pathlib import Path

import pytest

from tests.support import FAULTS, foalp

PROBLEM = (FAULTS / "stale-problem.pddl").read_text()
RICHER = PROBLEM.replace("(:goal-reward 1)", "(:goal-reward 1000)")


def solve(*options, stdin=""):
    shutil.copy(FAULTS / "stale.pddl", ".")
    Path("p.pddl").write_text(PROBLEM)
    assert foalp("solve", "stale.pddl", "--no-decompose", *options, stdin=stdin).returncode == 0


@pytest.mark.parametrize("options", [["--problem", "p.pddl"], []], ids=["named", "beside"])
@pytest.mark.parametrize("spoil", [lambda path: path.write_text(RICHER), Path.unlink])
def test_a_changed_problem_passes_no_gate(options, spoil):
    solve(*options)
    Path("other.pddl").write_text("(define (problem it) (:domain another))")
    assert foalp("bound", "--max", 2).stdout == "0.99\n"
    spoil(Path("p.pddl"))
    refused = foalp("bound", "--max", 2)
    assert (refused.returncode, refused.stdout) == (
        2,
        "",
    ) and "p.pddl has changed" in refused.stderr


def test_a_new_problem_beside_the_domain_counts_if_a_solve_would_read_it():
    for options, code in ((["--problem", "p.pddl"], 0), ([], 2)):
        Path("a.pddl").unlink(missing_ok=True)
        solve(*options)
        Path("a.pddl").write_text(RICHER)
        assert foalp("bound").returncode == code


def test_a_problem_from_a_pipe_cannot_be_read_again():
    solve("--problem", "-", stdin=PROBLEM)
    assert foalp("bound").returncode == 2
