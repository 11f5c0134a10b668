"""What a release wrote, and what was written against it, keeps working."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import foalp_cli
from tests.claims import run
from tests.support import CASES, FORMAT_2, OLD, ROOT, TIME_LIMIT, foalp, script

FALSE = ["dock.json", "dock-sdp.json"]
TRUE = {
    "alp.json": 0,
    "sdp.json": 0,
    "generated.json": 49.30622,
    "goal.json": 0,
    "goal-with-momentary-fluent.json": 0,
    "tolls-by-goal.json": 0.99,
}
RECORDED = list(map(json.loads, (FORMAT_2 / "commands.out").read_text().splitlines()))
CORRECTED = "No ratio exists", "No ratio holds under these axioms alone"
MEASURES_OF_WORK = ("states", "expanded")


@pytest.mark.parametrize("path", sorted(OLD.parent.glob("*/*.json")), ids=lambda path: path.name)
def test_a_solution_opens_whole(path):
    foalp_cli.load(path).save("again.json")
    assert Path("again.json").read_text() == path.read_text()


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_passes_both_gates(name):
    assert run("verify", OLD / name)[1]["verified"]
    assert run("bound", OLD / name, "--max", 50)[1]["bound"] == TRUE[name]


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_passes_no_gate(name):
    for arguments in (["verify"], ["bound"], ["bound", "--max", 1000], ["bound", "--lookahead", 9]):
        refused = foalp(*arguments, OLD / name)
        assert refused.returncode == 1
        assert "must be solved again" in refused.stderr
        assert not re.search(r"\d", refused.stdout)
    piped = foalp("bound", "--max", 1000, stdin=(OLD / name).read_text())
    assert (piped.returncode, piped.stdout) == (1, "")


def test_a_false_claim_can_still_be_acted_on_and_shown_without_its_bound():
    acted = foalp("act", OLD / "dock.json", CASES / "dock-start.inst")
    assert (acted.returncode, acted.stdout) == (0, "scrap\n")
    assert "counts only if `foalp verify` accepts it" in acted.stderr
    assert foalp("report", OLD / "dock.json", "-o", "dock.html").returncode == 0
    page = Path("dock.html").read_text(encoding="utf-8")
    assert "must be solved again" in page
    assert "is optimal" not in page


def test_a_solution_that_is_known_to_be_sound_needs_no_prover(tmp_path):
    run("solve", CASES / "dock.fomdp", "-o", "new.json")
    broken = script(tmp_path / "broken", "exit 9")
    for file in ("new.json", OLD / "goal.json"):
        assert foalp("bound", file, "--prover-path", broken).stdout == "0\n"
    assert foalp("bound", OLD / "dock.json", "--prover-path", broken).returncode == 3


def test_imported_files_and_a_decomposed_solution_still_serve():
    assert (
        run("exact", OLD / "ferry.fomdp", OLD / "one_car.inst")[1]["action"] == "board(c_1, east)"
    )
    for instance in (OLD / "swap.inst", ROOT / "tests" / "ppddl" / "ferry-problems.pddl"):
        played = foalp("simulate", OLD / "decomposed.json", instance, "--trials=3", "--format=json")
        assert json.loads(played.stdout)["policies"]["greedy"]["success"] == 1


@pytest.mark.parametrize(
    "name", ["machines", "delivery", "network", "logistics", "gripper", "twins"]
)
def test_a_claim_in_format_2_still_verifies(name):
    assert run("verify", FORMAT_2 / f"{name}.json")[1]["verified"]


def test_the_programs_use_all_of_the_api_that_was_released():
    programs = "".join((release / "program.py").read_text() for release in (OLD, FORMAT_2))
    assert len(set(re.findall(r"foalp\.(\w+)", programs))) == 14


@pytest.mark.parametrize("release", [OLD, FORMAT_2], ids=lambda path: path.name)
def test_a_program_prints_what_it_printed(release):
    command = [sys.executable, release / "program.py"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=TIME_LIMIT)
    assert (done.stderr, done.stdout) == ("", (release / "program.out").read_text())


@pytest.mark.parametrize("recorded", RECORDED, ids=lambda it: " ".join(it["arguments"][:2]))
def test_a_command_keeps_its_keys_their_values_and_its_exit_code(recorded, monkeypatch):
    monkeypatch.chdir(ROOT / "tests")
    _, output = run(*recorded["arguments"], codes=[recorded["exit"]])
    assert_it_extends(output, recorded["output"])


def assert_it_extends(new, old):
    """A key may be added."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old.keys() - MEASURES_OF_WORK:
            assert_it_extends(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_it_extends(*pair)
    elif isinstance(old, str):
        assert new == old.replace(*CORRECTED)
    else:
        assert new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old)
