import json
import re
from pathlib import Path

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.synthesis.basis.generation import BasisGenerator
from foalp_cli.system.errors import OutOfTimeError
from tests.support import foalp, solved, text_of, verified
from tests.synthesis.test_methods import bare, exact


def test_generated_functions_are_short_and_can_be_kept():
    source = exact("boxworld", "generate").source
    assert "basis generated1: Delivered | AtDoor\n" in source
    assert solved(read_domain(source)).bound == 0


def test_each_round_is_printed_and_the_target_stops_them():
    Path("bare.fomdp").write_text(bare("boxworld"))
    run = foalp("solve", "bare.fomdp", "--generate", 6, "--target-bound", 70)
    bounds = [float(bound) for bound in re.findall(r"^Round \d: .* bound (.*)", run.stderr, re.M)]
    assert bounds == pytest.approx([80.11, 72.10, 64.18], abs=0.01)
    assert json.loads(run.stdout)["bound"] == bounds[-1]


def test_a_round_that_is_cut_short_leaves_the_best_so_far(monkeypatch):
    grown = BasisGenerator.grown

    def only_once(self, domain, *evidence):
        if len(domain.basis) > 1:
            raise OutOfTimeError
        return grown(self, domain, *evidence)

    monkeypatch.setattr(BasisGenerator, "grown", only_once)
    solution = solved(read_domain(bare("boxworld")), generate=6)
    assert solution.bound == pytest.approx(72.099, abs=0.001)
    assert solution.stats["timed_out"]
    assert verified(solution)


def test_generation_says_when_nothing_helps():
    text = "discount 0.9 static A, B action wait rCase a: case[A : 1] rCase b: case[B : 1]"
    solution = solved(read_domain(f"{text} fluent C ssa C <-> C basis constant: true"), generate=9)
    assert solution.bound == 0
    stuck = solved(
        read_domain(text.replace("rCase a: case[A : 1]", "cost case[A : 1]")), generate=9
    )
    assert "nothing helps" in stuck.notes[-1]


def test_a_step_from_a_universal_reward_is_a_distance():
    text = text_of("elevator").split("rCase all_served")[0]
    solution = solved(read_domain(text), generate=1)
    assert solution.bound < solved(read_domain(text)).bound
    calls_are_at_a_car = (
        "forall f: Floor . (exists p: Person . PAt(p, f) & !Dst(p, f)) -> EAt(e, f)"
    )
    assert calls_are_at_a_car in " ".join(solution.source.split())
