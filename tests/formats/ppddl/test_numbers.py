"""PDDL's numeric fluents."""

import pytest

from foalp_cli.system.errors import InputError
from tests.support import imported


def task(precondition="(< (n) 5)", effect="(increase (n) 1)", values="(= (n) 2) (= (m) 4)"):
    return f"""(define (domain it) (:requirements :fluents :adl) (:functions (n) (m))
      (:action a :precondition (and (>= (m) 0) {precondition}) :effect {effect}))
    (define (problem p) (:domain it) (:init {values}) (:goal (= (n) 3)))"""


@pytest.mark.parametrize(
    ("precondition", "effect", "values"),
    [
        ("(< (n) 5)", "(increase (n) 1)", range(2, 6)),
        ("(<= (n) 5)", "(increase (n) 3)", range(2, 9)),
        ("(<= (+ (n) 1) (m))", "(increase (n) 1)", range(2, 5)),
        ("(not (< (n) 0))", "(decrease (n) 2)", range(-2, 3)),
        ("", "(when (> 7 (n)) (increase (n) 1))", range(2, 8)),
        ("", "(assign (n) 9)", range(2, 10)),
    ],
)
def test_a_range_holds_every_value_that_the_conditions_allow(precondition, effect, values):
    numbers = imported(task(precondition, effect), 1).domain.signature.numbers
    assert {name.lower(): it for name, it in numbers.items()}["n"] == values


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"precondition": ""}, "`n` is not bounded"),
        ({"precondition": "(> (n) 0)"}, "`n` is not bounded"),
        ({"effect": "(increase (n) 0.5)"}, "`n`"),
        ({"effect": "(increase (n) (m))"}, "`n`"),
        ({"effect": "(scale-up (n) 2)"}, "`n`"),
        ({"precondition": "(< (* (n) (m)) 5)"}, "`m` and another fluent"),
        ({"values": "(= (n) 2.5) (= (m) 4)"}, "`n`"),
    ],
)
def test_any_other_fluent_is_refused_by_name(parts, words):
    with pytest.raises(InputError, match=words):
        imported(task(**parts), 1)
