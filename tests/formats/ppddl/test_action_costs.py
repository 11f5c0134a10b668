"""`total-cost`, and `--discount 1`. Each value is worked out on paper."""

import json
from pathlib import Path

import pytest

from foalp_cli.system.errors import InputError
from tests.claims import run
from tests.formats.ppddl.test_translation import files
from tests.support import CASES, foalp, imported

METRIC = "(:metric minimize (total-cost))"
TABLE = "(:functions (total-cost) (fee) (toll ?x))"


@pytest.mark.parametrize("command", ["exact", "plan"])
@pytest.mark.parametrize(
    ("name", "action", "value"), [("action-costs", "walk", -4), ("cost-table", "drive(a, b)", -5)]
)
def test_a_case_gives_its_result(command, name, action, value):
    _, found = run(command, *[CASES / "pddl" / f"{name}.pddl"] * 2)
    assert (found["action"], found.get("value", found.get("lower"))) == (
        action,
        pytest.approx(value),
    )


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        (files("(p) (increase (total-cost) 3)", rest=METRIC), [], -3),
        (files("(p) (increase total-cost 3)", init="(= (total-cost) 7)"), [], -3),
        (files("(p) (increase (total-cost) 3)", rest="(:metric minimize (total-time))"), [], -1),
        (files("(p) (probabilistic 1/4 (increase (total-cost) 2))"), [], -0.5),
        (files("(p) (increase (total-cost) 3)"), ["--discount", 0.5], -2),
        (
            files(
                "(p) (increase (total-cost) (+ 1 (/ (fee) 2)))", init="(= (fee) 5)", declared=TABLE
            ),
            [],
            -3.5,
        ),
        (files("(p) (when (q) (increase (total-cost) (fee)))", declared=TABLE, objects="a"), [], 0),
        (files("(p)"), [], 1),
        (files("(p)", declared="(:requirements :action-costs)"), [], 1),
        (files("(p)"), ["--discount", 1], -1),
        (files("(p) (decrease (reward) 4)", rest="(:goal-reward 9)"), ["--discount", 1], -4),
        (files("(p) (increase (reward) 4)"), ["--discount", 1], -1),
    ],
)
def test_what_an_action_costs(text, options, value):
    Path("it.pddl").write_text(text.replace("(:objects )", "(:objects a)"))
    _, found = run("exact", "it.pddl", "it.pddl", *options)
    assert (found["action"], found["value"]) == ("once", pytest.approx(value))


def test_an_action_does_not_apply_where_its_cost_has_no_value():
    Path("it.pddl").write_text(
        files("(p) (increase (total-cost) (fee))", declared=TABLE, objects="a")
    )
    _, found = run("exact", "it.pddl", "it.pddl")
    assert (found["action"], found["probability"]) == (None, 0)


@pytest.mark.parametrize(
    ("effect", "init", "goal", "words"),
    [
        ("(forall (?x) (increase (total-cost) (toll ?x)))", "", "(p)", "not under `forall`"),
        ("(increase (total-cost) (* (fee) (fee)))", "", "(p)", "a product or a quotient of"),
        ("(increase (fee) 1)", "(= (fee) 0)", "(p)", "`fee` is not bounded"),
        ("(p)", "(= (fee) -1)", "(p)", "less than 0"),
        ("(p)", "(= (fee) 1) (= (fee) 2)", "(p)", "another value"),
        ("(p)", "", "", "needs a `:goal`"),
    ],
)
def test_what_has_no_meaning_is_refused(effect, init, goal, words):
    with pytest.raises(InputError, match=words):
        imported(files(effect, goal, init, declared=TABLE, objects="a"))


@pytest.mark.slow
def test_a_solution_claims_nothing_of_a_table_and_serves_other_numbers():
    text = (CASES / "pddl" / "cost-table.pddl").read_text()
    solution = json.loads(
        foalp("solve", CASES / "pddl" / "cost-table.pddl", "-o", "it.json").stdout
    )
    assert solution["ratio"] is None and "come from a table" in solution["notes"][-1]
    Path("other.pddl").write_text(text[text.index("(define (problem") :].replace("c) 9", "c) 4.5"))
    _, found = run("act", "it.json", "other.pddl")
    assert (found["action"], found["value"]) == ("drive(a, c)", pytest.approx(-4.5))
