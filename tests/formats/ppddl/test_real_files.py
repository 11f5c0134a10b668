"""PDDL as people have it: other dialects, generated numbers and slips."""

import re
from fractions import Fraction

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.ppddl.files import read_problem
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import InputError
from tests.formats.ppddl.test_translation import files, translated, value
from tests.support import CASES, ROOT, foalp, imported

FERRY = (ROOT / "tests" / "ppddl" / "ferry.pddl").read_text()


def refusal(text):
    with pytest.raises(InputError) as caught:
        translated(text)
    line, message = re.search(r"it\.pddl:(\d+):\d+: (.*)", str(caught.value)).groups()
    return int(line), message


def notes(text):
    said = []
    imported(text, discount=Fraction(99, 100), note=said.append)
    return " ".join(said)


@pytest.mark.parametrize(
    ("name", "printed", "note"),
    [
        ("derived", "0.990 Action lift(top)", ""),
        ("in-package", "1.000 Action press", ""),
        ("object-in-domain", "0.990 Action go(depot)", "`depot`"),
        ("oneof", "0.333 Action throw", "equal odds"),
        ("rounded", "0.333 Action spin", "rounded.pddl:5: these probabilities miss 1 by rounding"),
    ],
)
def test_a_case_gives_its_result(name, printed, note):
    run = foalp("exact", *[CASES / "pddl" / f"{name}.pddl"] * 2, "--discount", 0.99)
    assert printed in " ".join(run.stdout.split())
    assert note in run.stderr if note else not run.stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("durative", ":5:3: durative actions are not supported"),
        ("missing-bracket", ":6:43: a `)` is missing before `:effect` on line 7"),
        ("or-in-effect", "cannot be a disjunction, as `or` is; to let nature choose, use `prob"),
    ],
)
def test_a_case_is_refused_by_name(name, words):
    run = foalp("solve", CASES / "pddl" / f"{name}.pddl")
    assert run.returncode == 2
    assert words in run.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (files("(p)", declared="(:functions (length))"), "`length` has no range"),
        (files("(decrease (total-cost) 1)"), "can only rise"),
        (files("(increase (total-cost) -1)"), "can only rise"),
        (files("(increase (total-cost) (length))"), "declares no such table"),
        (files("(increase (total-cost) 1) (increase (reward) 1)"), "has both"),
        (files("(p)", declared="(:functions (length) (total-cost))"), "needs `--discount 1`"),
        (files("(p)", init="(at 10 (q))"), "timed initial literals are not"),
        (files("(p)", init="(unknown (q))"), "unknown facts are not"),
        (files("(p)", "(preference nice (p))"), "preferences are not"),
        (files("(p)", rest="(:constraints (always (p)))"), "trajectory constraints are not"),
        (files("(p)", more="(:process heat)"), "processes and events are not"),
        (files("(p)", more="(:method m :parameters ())"), "hierarchical tasks are not"),
        (files("(p)", more="(:action look :observe (p))"), "observations"),
        (files("(not (and (p) (q)))"), "`and` cannot stand here"),
        (files("(p)", rest="(:horizon 0.5)"), "whole number"),
        (files("(red depot)"), "unknown object `depot`; declare it"),
        (files("(p)", more="(:derived (q) (not (r))) (:derived (r) (q))"), "`q` uses `r` uses `q`"),
        (files("(p)", more="(:derived (big ?x) (exists (?y) (big ?y)))"), "recursive derived"),
        (files("(q)", more="(:derived (q) (r))"), "only its rules"),
        (files("(p)", init="(q)", more="(:derived (q) (r))"), "only its rules"),
        (files("(p)", more="(:derived (q ?x) (r))"), "`q` takes 0"),
    ],
)
def test_what_is_not_read_is_named(text, words):
    assert words in refusal(text)[1]


def test_derived_predicates_may_not_grow_without_limit():
    rules = "".join(f"(:derived (d{n + 1}) (and (d{n}) (or (p) (d{n}))))" for n in range(30))
    assert "past the limit" in refusal(files("(p)", more=f"(:derived (d0) (q)) {rules}"))[1]


@pytest.mark.parametrize(("init", "expected"), [("(red a)", 1), ("(next b a)", 1), ("(red b)", 0)])
def test_a_derived_predicate_holds_by_any_of_its_rules(init, expected):
    rules = """(:derived (fine ?x) (seen ?x))
      (:derived (seen ?x) (red ?x)) (:derived (seen ?y) (exists (?x) (next ?x ?y)))"""
    assert value(files("", "(and (done) (fine a))", init, rules, objects="a b")) == expected


def test_a_later_problem_may_want_a_derived_predicate():
    domain = read_domain(
        write_domain(translated(files("(p)", more="(:derived (big ?x) (p))", objects="a"))[0])
    )
    later = Source("later.pddl", "(define (problem later) (:objects b) (:goal (big b)))")
    assert ("Goal_big", ("b",)) in read_problem(later, domain).start.facts


@pytest.mark.parametrize(
    ("chances", "first"),
    [
        ("0.3333333333333333 0.3333333333333333 0.3333333333333333", Fraction(1, 3)),
        ("0.33333334 0.33333334 0.33333334", Fraction(1, 3)),
        ("0.167 0.167 0.667", Fraction(167, 1001)),
        ("0.30000000000000004 0.7", 0.3),
    ],
)
def test_rounded_probabilities_are_scaled(chances, first):
    pairs = zip(chances.split(), "pqr", strict=False)
    text = files(f"(probabilistic {' '.join(f'{p} ({atom})' for p, atom in pairs)})")
    assert value(text) == pytest.approx(first, abs=1e-15)
    assert "by rounding" in notes(text)


@pytest.mark.parametrize(
    "chances", [("0.6", "0.5"), ("0.51", "0.5"), ("0.501", "0.5"), ("2/3", "1/2")]
)
def test_a_real_excess_is_no_rounding(chances):
    assert "more than 1" in refusal(files("(probabilistic {} (p) {} (q))".format(*chances)))[1]


def test_a_small_leftover_keeps_its_meaning():
    text = files("(probabilistic 0.499 (p) 0.5 (q))")
    assert (value(text), notes(text)) == (pytest.approx(0.499), "")


def test_oneof_nests_and_may_set_the_start():
    assert value(files("(oneof (q) (oneof (p) (r)))")) == 0.25
    assert value(files("(when (q) (p))", init="(oneof (q) (r))")) == 0.5


def test_the_first_competitions_files_are_read():
    action = "(:action paint :vars (?x) :precondition (big ?x) :effect (red ?x))"
    text = files("", "(red a)", "(big a)", action, objects="a b", rest="(:length (:serial 1))")
    assert value(f'(in-package "PDDL") {text}') == 1


@pytest.mark.parametrize(
    ("kind", "expected"), [("car", 1), ("tree", 1), ("(either car tree)", 1), ("boat", 0)]
)
def test_an_object_of_either_type_has_both(kind, expected):
    text = f"""(define (domain d) (:types car tree boat) (:predicates (p) (c ?x - car))
      (:action go :parameters (?x - {kind}) :effect (p)))
    (define (problem it) (:objects o - (either car tree)) (:goal (p)))"""
    assert value(text) == expected


def test_an_agent_cannot_give_up():
    assert value(files("(decrease (reward) 3)", declared="(:requirements :rewards)")) == -3


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("(at ?c - cargo ?p - port)", "(at ?c - cargo ?p - port", "is missing"),
        ("(route ?from ?to))", "(route ?from ?to)", "is missing"),
        ("(at-ferry ?to))))", "(at-ferry ?to)))", "is missing"),
        ("(at ?c ?p) (at-ferry ?p)", "(at ?c ?p (at-ferry ?p)", "is missing"),
        ("(not (on-board ?c)))))", "(not (on-board ?c))))", "is missing"),
        ("(:action board", ":action board", "`(` is missing"),
        ("(at-ferry ?p) (empty))", "(at-ferry ?p) (empty)))", "too many"),
        ("(on-board ?c - cargo)", "(on-board ?c - cargo))", "too many"),
        ("(not (empty))))", "(not (empty)))))", "too many"),
    ],
)
def test_an_unbalanced_bracket_is_placed_on_its_line(right, wrong, words):
    line, message = refusal(FERRY.replace(right, wrong, 1))
    assert line == FERRY.count("\n", 0, FERRY.index(right)) + 1
    assert words in message


def test_indentation_places_a_bracket_within_an_action():
    effect = "\n  (when (q)\n    (r)\n  (when (r)\n    (p))\n  (q)"
    assert refusal(files(effect))[0] == 4


def test_a_spare_bracket_does_not_hide_a_missing_one():
    assert refusal(FERRY.replace("(route ?from ?to))", "(route ?from ?to)") + ")")[0] == 9
