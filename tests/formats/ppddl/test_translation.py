"""What PPDDL files mean. Each value is worked out on paper, with a discount of 1/2."""

from fractions import Fraction

import pytest

from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.fomdp.writer import write_domain
from foalp_cli.formats.inst.reader import read_instance
from foalp_cli.formats.inst.writer import write_instance
from foalp_cli.formats.ppddl.files import read_problem
from foalp_cli.formats.sources import Source, decode
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.exact.space import explore
from foalp_cli.instance.exact.values import at_start, value_iteration
from foalp_cli.system.errors import InputError
from tests.support import SAVES, imported


def files(effect, goal="(p)", init="", more="", declared="", objects="", rest=""):
    """One action, which can be taken once."""
    return f"""(define (domain d) {declared}
      (:predicates (p) (q) (r) (done) (red ?x) (big ?x) (next ?x ?y))
      (:action once :precondition (not (done)) :effect (and (done) {effect})) {more})
    (define (problem it) (:domain d) (:objects {objects}) (:init {init})
      {goal and f"(:goal {goal})"} {rest})"""


def translated(text):
    found = imported(text, discount=Fraction(1, 2))
    return found.domain, found.instances[0]


def value(text):
    """It goes by way of the written files, so that they are tested too."""
    domain, instance = translated(text)
    written = write_instance(instance, domain)
    domain = read_domain(write_domain(domain))
    instance = read_instance(written, domain)
    dynamics = Dynamics(instance.as_of(domain))
    starts = [(float(chance), dynamics.layout.tables(state)) for chance, state in instance.starts()]
    values = value_iteration(explore(dynamics, [state for _, state in starts]))
    return at_start(values, dynamics, starts)[0]


REWARDS = "(:requirements :rewards)"
EACH_RED = "(forall (?x) (when (red ?x) (big ?x)))"
COINS = "(forall (?x) (probabilistic 1/2 (big ?x)))"
NEIGHBOUR = "(forall (?y) (when (next a ?y) (probabilistic 1/4 (big ?y))))"
MEANINGS = {
    "an add beats a delete": (files("(p) (not (p))"), 1),
    "in either order": (files("(not (p)) (p)", "(and (done) (p))", "(p)"), 1),
    "leftover probability": (files("(probabilistic 0.3 (p) .2 (q))"), 0.3),
    "a literal in several branches": (files("(probabilistic 1/4 (p) 1/2 (and (p) (q)))"), 0.75),
    "blocks are independent": (files("(probabilistic 1/2 (p)) (probabilistic 1/2 (p))"), 0.75),
    "nested draws": (files("(probabilistic 1/2 (probabilistic 1/2 (p)))"), 0.25),
    "zero probability": (files("(probabilistic 0 (p) 1 (q))"), 0),
    "when reads the old state": (files("(q) (when (q) (p))"), 0),
    "even if it is deleted": (files("(not (q)) (when (q) (when (not (r)) (p)))", init="(q)"), 1),
    "forall": (files(EACH_RED, "(and (big a) (big b))", "(red a) (red b)", objects="a b c"), 1),
    "forall spares others": (files(EACH_RED, "(big c)", "(red a)", objects="a b c"), 0),
    "a draw for each constant": (
        files(COINS, "(and (big a) (big b))", declared="(:constants a b)"),
        0.25,
    ),
    "a draw for a fixed object": (
        files(NEIGHBOUR, "(big b)", "(next a b)", declared="(:constants a)", objects="b c"),
        0.25,
    ),
    "a draw for each object": (files(COINS, "(and (big a) (big b))", objects="a b c"), 0.25),
    "for each of many constants": (
        files(
            "(forall (?x) (probabilistic 1/2 (when (red ?x) (big ?x))))",
            "(big c1)",
            "(red c1)",
            declared=f"(:constants {' '.join(f'c{n}' for n in range(20))})",
        ),
        0.5,
    ),
    "in a branch of another draw": (
        files(f"(probabilistic 1/2 {COINS})", "(and (big a) (big b))", objects="a b"),
        0.125,
    ),
    "only when its action is taken": (
        files(COINS, "(big a)", more="(:action idle :effect (q))", objects="a"),
        0.5,
    ),
    "a reward for each object": (
        files(
            "(forall (?x) (when (red ?x) (increase (reward) 2)))",
            "",
            "(red a) (red b)",
            declared=REWARDS,
            objects="a b c",
        ),
        4,
    ),
    "a retry": (files("", more="(:action try :effect (probabilistic 1/2 (p)))"), 2 / 3),
    "the goal reward": (files("(p)", declared=REWARDS, rest="(:goal-reward 10)"), 10),
    "it is paid once, with its step": (
        files("(q)", more="(:action b :precondition (q) :effect (p))", rest="(:goal-reward 10)"),
        5,
    ),
    "also at the start": (files("(q)", init="(p)", rest="(:goal-reward 10)"), 10),
    "and is 0 if absent": (files("(p)", declared=REWARDS), 0),
    "rewards add up": (
        files(
            "(p) (decrease reward 3) (probabilistic 1/2 (when (q) (increase (reward) (* 2 4))))",
            init="(q)",
            rest="(:goal-reward 10) (:metric maximize (reward))",
        ),
        11,
    ),
    "no goal": (files("(increase (reward) 2)", "", declared=REWARDS), 2),
    "only the goal counts": (
        files("(p) (decrease (reward) 3)", rest="(:metric maximize (goal-achieved))"),
        1,
    ),
    "an uncertain start": (files("(when (q) (p))", init="(probabilistic 0.4 (q) 0.6 (r))"), 0.4),
    "a negative goal": (files("(not (q))", "(and (not (q)) (done))", "(q)"), 1),
    "a quantified goal": (
        files(
            EACH_RED,
            "(forall (?x) (imply (next a ?x) (big ?x)))",
            "(red b) (next a b)",
            objects="a b",
        ),
        1,
    ),
    "bare atoms and capitals": (files("P", "p", more="07"), 1),
}


@pytest.mark.parametrize("name", MEANINGS)
def test_meaning(name):
    text, expected = MEANINGS[name]
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "painted"),
    [
        ("car", "c"),
        ("vehicle", "c v b"),
        ("(either bike tree)", "b t"),
        ("object", "c v b t o"),
        ("boat", ""),
    ],
)
def test_types(kind, painted):
    def paints(name):
        return value(
            f"""(define (domain d) (:types car bike boat -vehicle tree) (:predicates (red ?x))
              (:action paint :parameters (?x - {kind}) :effect (red ?X)))
            (define (problem it) (:objects c - car v - vehicle b - bike t - tree o)
              (:goal (red {name})))"""
        )

    assert [name for name in "cvbto" if paints(name)] == painted.split()


@pytest.mark.parametrize(("objects", "expected"), [("", 1), ("t - tree", 0)])
def test_a_type_may_be_empty(objects, expected):
    text = f"""(define (domain d) (:types tree) (:predicates (cut ?t - tree) (p))
      (:action go :precondition (forall (?t - tree) (cut ?t)) :effect (p)))
    (define (problem it) (:objects {objects}) (:goal (p)))"""
    assert value(text) == expected


def test_a_problem_that_is_read_later_is_the_same():
    domain = """(define (domain d) (:types car - vehicle) (:constants mine - car)
      (:predicates (red ?x - vehicle)) (:action paint :parameters (?x - car) :effect (red ?x)))"""
    problem = "(define (problem it) (:objects bus - vehicle) (:goal (red mine)))"
    translation, at_once = translated(domain + problem)
    later = read_problem(Source("it.pddl", problem), read_domain(write_domain(translation)))
    assert later == at_once
    assert ("Is_car", ("mine",)) in later.start.facts


def test_names_that_would_clash_stay_apart():
    text = """(define (domain d) (:constants x) (:predicates (a-b ?x) (a_b ?x) (true) (exists_))
      (:action not :parameters (?x) :effect (and (a-b ?x) (when (a_b x) (true))
        (forall (?x) (when (true) (a_b ?x))))))
    (define (problem it) (:objects o-1 o_1) (:goal (and (a-b o-1) (a-b o_1) (not (a_b x)))))"""
    assert value(text) == 0.5


def test_guards_that_exclude_each_other_are_one_draw():
    blocks = " ".join(f"(probabilistic 1/{n + 2} (when (= ?x c{n}) (red c{n})))" for n in range(20))
    constants = f"(:constants {' '.join(f'c{n}' for n in range(20))})"
    action = f"(:action pick :parameters (?x) :precondition (not (q)) :effect (and (q) {blocks}))"
    text = files("", "(red c2)", more=action, declared=constants)
    assert len(translated(text)[0].actions[1].choices) == 21
    assert value(text) == 0.25


def test_a_static_fact_that_is_relied_on_is_checked_on_each_problem():
    text = MEANINGS["a draw for a fixed object"][0]
    other = Source("other.pddl", text.replace("(next a b)", "(next a b) (next a c)"))
    with pytest.raises(InputError, match="breaks the axiom `AtMostOne_next_1`"):
        read_problem(other, translated(text)[0])


@pytest.mark.parametrize("save", SAVES)
def test_a_file_means_the_same_however_it_is_saved(save):
    text = files(EACH_RED, "(big é)", "(red é)", objects="é")
    assert translated(decode(save(text), "file")) == translated(text)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (files("(forall (?x ?y) (probabilistic 0.5 (red ?x)))", objects="a"), 3, "pair"),
        (files("(forall (?x ?y) (increase (reward) 1))", objects="a"), 3, "pair"),
        (files("(increase (fuel) 1)"), 3, "declares no numeric fluent `fuel`"),
        (files("(when (> (fuel) 1) (p))"), 3, "declares no numeric fluent `fuel`"),
        (files("(p)", declared="(:functions (fuel))"), 1, "`fuel` has no range"),
        (files("(probabilistic 0.8 (p) 0.8 (q))"), 3, "sum to more than 1"),
        (files("(probabilistic 0,8 (p))"), 3, "decimal point"),
        (files("(probabilistic 0.8)"), 3, "pairs"),
        (files("(dome)"), 3, "did you mean `done`"),
        (files("(red)"), 3, "takes 1 here"),
        (files("(red ?x)"), 3, "unknown variable"),
        (files("(p)", init="(red z)"), 4, "unknown object `z`"),
        (files("(p)", more="(:acton b)"), 3, "did you mean `:action`"),
        (files("(p)", more="oops"), 3, "found `oops`"),
        (files("(p"), 3, "never closed"),
        (files("(p)") + ")", 5, "closes nothing"),
        (files("(and " * 60 + ")" * 60), 3, "nesting limit"),
    ],
)
def test_error(text, line, words):
    with pytest.raises(InputError) as caught:
        translated(text)
    assert f"it.pddl:{line}:" in str(caught.value)
    assert words in str(caught.value)
