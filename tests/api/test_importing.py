"""PPDDL through the commands: invariants, import, and goal decomposition."""

import json
from pathlib import Path

import pytest

from tests.formats.ppddl.ferry import FERRY, ONE_CAR, PROBLEMS
from tests.support import foalp


def test_imported_files_give_the_same_value_and_are_not_overwritten():
    assert foalp("import", FERRY, PROBLEMS, "-o", "out", "--discount", "0.9").returncode == 0
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "ferry.fomdp",
        "one_car.inst",
        "swap.inst",
    ]
    direct = foalp("exact", FERRY, PROBLEMS, "--discount", "0.9", "--format", "json").stdout
    assert (
        foalp("exact", "out/ferry.fomdp", "out/one_car.inst", "--format", "json").stdout == direct
    )
    assert json.loads(direct)["value"] == pytest.approx(0.9 * (0.8 * 0.9 / (1 - 0.2 * 0.9)))
    assert foalp("check", "out/ferry.fomdp", "out/swap.inst").returncode == 0
    again = foalp("import", FERRY, PROBLEMS, "-o", "out")
    assert again.returncode == 2
    assert "discount 0.9\n" in Path("out/ferry.fomdp").read_text()


def test_a_problems_own_domain_comes_first():
    Path("own.pddl").write_text(FERRY.read_text().replace("4/5", "1") + ONE_CAR.text)
    run = foalp("exact", FERRY, "own.pddl", "--discount", "0.5", "--format", "json")
    assert json.loads(run.stdout)["value"] == 0.25
    assert "has its own domain" in run.stderr
