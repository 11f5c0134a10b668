import subprocess
from pathlib import Path
from random import Random

import pulp
import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.synthesis import tuning as synthesis_tuning
from scripts.chores import chores
from tests.support import TIME_LIMIT, slow, solved, verified

# `lonely` allows one job and `mixed` needs two, though they share no relation.
AT_ODDS = """
static Odd(Job)
rCase lonely: case[forall i, j: Job . i = j : 50]
rCase mixed: case[(exists j . Odd(j)) & exists j . !Odd(j) : 50]
"""
WITH_A_CONSTANT = "\nconst first: Job static Odd(Job) rCase case[Odd(first) : 5]"


def is_factored(domain, **options):
    solution = solved(domain, emit_lp=Path("last.lp"), **options)
    return "(maximum over" in Path("last.lp").read_text(), solution


def whole(domain, monkeypatch, **options):
    monkeypatch.setattr(synthesis_tuning, "LEAST_PARTS", 1000)
    return solved(domain, **options)


def tangled(random):
    """Chores, of which some wait for others, undo others, or are tied to others by an axiom."""
    text = chores(12)
    for _ in range(3):
        one, other = random.sample(range(12), 2)
        text = text.replace(f"fix{one}(j: Job)\n", f"fix{one}(j: Job) pre !Open{other}(j)\n")
    one, other = random.sample(range(12), 2)
    text = text.replace(f"!do(fixed{one}(j))", f"!do(fixed{one}(j)) | do(failed{other}(j))")
    return text + f"static Late(Job) rCase case[exists j . Late(j) & Open{one}(j) : -3]"


@pytest.mark.parametrize(
    "text",
    [
        chores(10) + WITH_A_CONSTANT,
        chores(9) + "rCase sum j . case[Open0(j) : -1] basis open: sum j . Open0(j)",
        *(tangled(Random(seed)) for seed in range(3)),
    ],
    ids=["a constant", "a sum", "tangled 0", "tangled 1", "tangled 2"],
)
def test_the_factored_program_has_the_optimum_of_the_whole_one(text, monkeypatch):
    used, solution = is_factored(domain := read_domain(text), objective="regions")
    assert used
    assert verified(solution)
    assert solution.objective == pytest.approx(
        whole(domain, monkeypatch, objective="regions").objective
    )


def test_parts_that_disagree_on_the_number_of_objects_are_solved_whole(monkeypatch):
    used, solution = is_factored(domain := read_domain(chores(8) + AT_ODDS))
    assert not used
    assert solution.objective == pytest.approx(whole(domain, monkeypatch).objective)


def test_rounds_do_not_grow_with_the_parts_and_the_emitted_program_is_complete():
    _, solution = is_factored(read_domain(chores(20)))
    assert solution.bound == 1324.932
    assert solution.stats["rounds"] < 12
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, "last.lp", "-solve", "-solution", "answer"]
    subprocess.run(command, capture_output=True, timeout=TIME_LIMIT, check=True)
    optimum = float(Path("answer").read_text().splitlines()[0].split()[-1])
    assert optimum == pytest.approx(solution.objective)


@pytest.mark.parametrize("options", [{"objective": "bound"}, *slow({"generate": 1})], ids=str)
def test_the_other_methods_build_on_a_factored_program(options):
    domain = read_domain(chores(8))
    solution = solved(domain, **options)
    assert solution.bound <= solved(domain).bound
    assert verified(solution)
