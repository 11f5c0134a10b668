"""An LP solver that is missing or misbehaves."""

from pathlib import Path

import pulp
import pytest

from foalp_cli.synthesis import tuning as synthesis_tuning
from foalp_cli.system.errors import ToolError
from tests import bellman, generators
from tests.support import BOXES, foalp, load, script, solved, verified

CBC = pulp.PULP_CBC_CMD.pulp_cbc_path


def assert_true(solution):
    domain = load("boxworld")
    bellman.assert_claims_hold(domain, solution, generators.all_states(domain, BOXES))
    assert verified(solution)


@pytest.mark.parametrize("body", [None, "kill -SEGV $$", "echo nonsense > $4", "exec sleep 600"])
def test_a_broken_lp_solver_gives_no_number(body, tmp_path, monkeypatch):
    path = script(tmp_path / "cbc", body) if body else tmp_path / "missing"
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(path))
    monkeypatch.setattr(synthesis_tuning, "CBC_SECONDS", 0.5)
    monkeypatch.setattr("shutil.which", lambda name: None)
    with pytest.raises(ToolError, match=r"CBC|cannot run"):
        solved(load("boxworld"))


def test_an_lp_solver_that_lies_gives_a_true_bound_or_none(tmp_path, monkeypatch):
    halve = "awk 'NR > 1 { $3 = $3 / 2 } { print }'"
    liar = script(tmp_path / "cbc", f'{CBC} "$@"; {halve} $4 > $4.new; mv $4.new $4')
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(liar))
    solution = solved(load("boxworld"))
    assert solution.bound > 0
    assert_true(solution)


def test_a_cbc_on_the_path_stands_in_for_one_that_cannot_start(tmp_path, monkeypatch):
    foreign = tmp_path / "foreign"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe for another processor")
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    script(tmp_path / "cbc", f'touch used; exec {CBC} "$@"')
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert solved(load("boxworld")).bound == 0
    assert Path("used").exists()


@pytest.mark.parametrize("command", [["bound"], ["exact", "boxworld-small", "--method", "alp"]])
def test_the_cbc_that_is_named_is_the_only_one_used(command, tmp_path):
    arguments = [command[0], "boxworld", *command[1:], "--cbc-path"]
    script(tmp_path / "mine", f'touch used; exec {CBC} "$@"')
    assert foalp(*arguments, "mine").returncode == 0
    assert Path("used").exists()
    missing = foalp(*arguments, "nowhere")
    assert (missing.returncode, missing.stdout) == (3, "")
    assert "cannot run nowhere" in missing.stderr


def test_a_cbc_with_no_branch_command_finds_a_ratio(tmp_path):
    newer = script(tmp_path / "newer", f'case "$*" in *-branch*) exit 1;; esac; exec {CBC} "$@"')
    assert foalp("bound", "logistics", "--cbc-path", newer).stdout == "1.9\n"


def test_an_unknown_status_is_a_failure_and_no_answer(tmp_path):
    unknown = 'for last; do :; done; echo "Status unknown - objective value 0" > "$last"'
    failed = foalp("solve", "logistics", "--cbc-path", script(tmp_path / "cbc", unknown))
    assert (failed.returncode, failed.stdout) == (3, "") and "unknown status" in failed.stderr
