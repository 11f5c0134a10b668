import re
from dataclasses import replace
from fractions import Fraction

import pytest

from foalp_cli.formats.fomdp.formula_writer import write_formula
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.policy.pddl_names import goal_names, meant
from foalp_cli.formats.policy.reader import read_policy
from foalp_cli.formats.sources import decode
from foalp_cli.logic.substitution import expand
from foalp_cli.logic.syntax import relations
from foalp_cli.system.errors import InputError
from tests.support import ROOT, SAVES, imported, load, policy_of

SHELVING = (ROOT / "tests" / "ppddl" / "shelving.pddl").read_text()
RULE = "\nrule load(p, v, t)"
GOES = "delete At(v, a) add At(v, b)"
MOVES = """discount 1 sort A, P static Road(P, P) fluent At(A, P), Rain
action rain add Rain action put(v: A, a: P) add At(v, a) goal Rain
action go(v: A, a: P, b: P) """


def read(text, domain="courier"):
    return read_policy(text, load(domain) if isinstance(domain, str) else domain, "it.policy")


@pytest.mark.parametrize(
    ("rule", "condition"),
    [
        ("load(p, v, t)", "true"),
        ("For(p, t) -> Lies(p, t) => load(p, v, t)", "For(p, t) -> Lies(p, t)"),
        ("(For(p, t) => Lies(p, t)) => load(p, v, t)", "For(p, t) -> Lies(p, t)"),
        ("exists u . For(p, u) => load(p, v, t)", "exists u: Town . For(p, u)"),
        ("For(p, t) <=> Lies(p, t)=>load(p, v, t)", "For(p, t) <-> Lies(p, t)"),
    ],
)
def test_only_an_arrow_outside_all_brackets_ends_a_condition(rule, condition):
    (found,) = read(f"rule {rule} # a comment\ninvariant forall p, t . For(p, t) => true").rules
    assert (write_formula(found.condition), found.text) == (condition, rule)
    assert {x.name: x.sort for x in found.variables} == {"p": "Parcel", "v": "Van", "t": "Town"}


def test_keywords_are_names_where_they_can_be_and_statements_come_in_any_order():
    policy = read(
        "RULE let(p) => load(p, v, t) count let(p) := rule(p) define rule(p: Parcel) := true"
    )
    assert [it.name for it in policy.counts] == ["let"] and policy.name == "unnamed"


def test_a_let_takes_its_sorts_from_its_uses_and_comes_after_those_it_names():
    policy = read("let Far(a) := !Near(a) let Near(a) := exists b . Road(a, b) & Near(b)" + RULE)
    assert [(it.name, it.parameters[0].sort) for it in policy.lets] == [
        ("Near", "Town"),
        ("Far", "Town"),
    ]


def test_a_balance_reads_either_way():
    counts = "count a(p: Parcel) := true count b := true"
    balances = read(f"{counts} invariant a + b ≥ b invariant b <= a + b{RULE}").balances
    assert [(it.name, str(it)) for it in balances] == [
        (f"invariant{n}", "a + b >= b") for n in (1, 2)
    ]


@pytest.mark.parametrize("save", SAVES)
def test_it_reads_however_it_was_saved(save):
    text = policy_of("courier")
    assert read(decode(save(text), "it.policy")) == read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("policy p for curier", "1:14: this policy is for `curier`, and the domain is `courier`"),
        ("policy p policy q", "1:17: a file holds one policy"),
        ("rule lod(p, v, t)", "1:6: unknown action `lod`; did you mean `load`?"),
        ("rule load(p, v)", "1:6: `load` takes 3 arguments (Parcel, Van, Town), but has 2"),
        ("rule load(p, p, t)", "1:14: `p` has sort Parcel, but argument 2 of `load` has sort Van"),
        ("rule Lise(p, t) => load(p, v, t)", "unknown relation `Lise`; did you mean `Lies`?"),
        ("rule x = y => load(p, v, t)", "cannot infer the sort of `x`"),
        ("rule For(p, t) & Lies(p, t)", "expected `=>`, but found `rule`"),
        ("rule For(p, t) -> load(p, v, t)", "expected `=>`"),
        ("invariant Lies(p, t)", "unknown variable or constant `p`"),
        ("invariant a: true invariant a: true", "the invariant `a` is already on line 1"),
        ("invariant Lies >= For", "a balance adds counts, and `Lies` is none"),
        ("count a(p: Parcel) := true invariant a(p) >= a", "write `a` with no arguments"),
        ("count constant := true", "names the bound's fixed part"),
        ("count For(p: Parcel) := true", "`For` is a name in the domain already"),
        ("define A := B define B := A", "only a `let` may be recursive"),
        ("let A := B let B := A", "only a `let` may be recursive"),
        ("let A(t: Town) := !A(t)", "`A` names itself under a negation"),
        ("let A(t: Town) := A(t) -> false", "`A` names itself under a negation"),
        ("let A(t: Town) := A(t) <-> true", "`A` names itself under a negation"),
        ("let A(t) := A(t)", "cannot infer the sort of `t`"),
        ("acyclic At", "`acyclic` needs two places of one sort, and `At` has (Van, Town)"),
        ("acyclic Raod", "unknown relation `Raod`; did you mean `Road`?"),
        ("travel load by drive", "`load` names an action already"),
        ("travel trip by load", "`load` is no move: it changes `Aboard` and `Lies`"),
        ("travel trip by drive travel tour by trip", "not of trips"),
        ("travel trip drive", "expected `by`"),
        ("invariant do(load(p, v, t))", "`do` is allowed only in"),
        ("ruel load(p, v, t)", "did you mean `rule`?"),
    ],
)
def test_an_error_names_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(text + RULE)
    assert re.search(r"it\.policy:\d+:\d+: ", str(caught.value))


def test_it_needs_a_rule_a_goal_and_no_events():
    with pytest.raises(InputError, match="needs a rule"):
        read("policy p")
    with pytest.raises(InputError, match="has events"):
        read(RULE, "machines")
    with pytest.raises(InputError, match="has none"):
        read(RULE, replace(load("courier"), goal=None))


@pytest.mark.parametrize(
    ("action", "steps"),
    [
        ("pre At(v, a) & Road(a, b) delete At(v, a) add At(v, b)", [1]),
        ("pre !At(v, b) delete At(v, a) add At(v, b)", [1]),
        ("pre exists c . At(v, c) & Road(c, b) forall c . delete At(v, c) add At(v, b)", [1]),
        ("pCase s: 1/4 delete At(v, a) add At(v, b) pCase f: 3/4", [4]),
        (
            f"pCase s: case[Road(a, b) : 1] {GOES} pCase f: case[!Road(a, b) : 1]",
            [1],
        ),
        (
            f"pCase s: case[Rain : .4; else : 1] {GOES} pCase f: case[Rain : .6]",
            [Fraction(5, 2)],
        ),
    ],
)
def test_what_is_a_move(action, steps):
    (travel,) = read("travel t by go rule t(v, a, b)", read_domain(MOVES + action)).travels
    assert (travel.column, [way.steps for way in travel.ways]) == (1, steps)


def test_a_move_may_be_written_as_a_successor_state_axiom():
    (travel,) = read("travel t by drive rule t(v, a, b)", counting("boxworld")).travels
    assert travel.fluent.name == "TruckIn"


def counting(name):
    return replace(load(name), goal=load("courier").goal)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("pre !Rain delete At(v, a) add At(v, b)", "it needs `Rain`, which is not static"),
        ("pre !(exists w . At(w, b)) delete At(v, a) add At(v, b)", "it needs `At`"),
        ("add At(v, b)", "must delete one atom"),
        ("delete At(v, a) add At(v, b) when Rain", "must delete one atom"),
        ("forall w . delete At(w, a) add At(v, b)", "must delete one atom"),
        ("delete At(v, a) pCase s: .5 add At(v, b) pCase f: .5", "must delete one atom"),
        (
            "pCase s: case[Rain : 1] delete At(v, a) add At(v, b) pCase f: case[!Rain : 1]",
            "cannot succeed",
        ),
    ],
)
def test_what_is_no_move(action, message):
    with pytest.raises(InputError, match=message):
        read("travel t by go rule t(v, a, b)", read_domain(MOVES + action))


def test_pddl_names_are_read_in_any_case_and_with_either_dash():
    domain = imported(SHELVING, 1).domain
    text = "rule NOT-BUSY(r) & Is_thing(b) & Is_room(a) & a != front_desk => PICK_UP(r, b, a)"
    (rule,) = read(text, domain).rules
    assert rule.action.name == "pick_up" and [x.name for x in rule.variables] == ["r", "b", "a"]
    assert (
        write_formula(rule.condition) == "not_busy(r) & Is_thing(b) & Is_room(a) & a != front_desk"
    )


def test_a_variable_may_have_a_type_that_is_only_a_part_of_its_sort():
    domain, rule = imported(SHELVING, 1).domain, " rule pick-up(r, b, a)"
    text = "count c(b: Book) := true invariant forall r: robot . exists b: book . holds(r, b)"
    policy = read(text + rule, domain)
    assert write_formula(policy.counts[0].body) == "Is_book(b) & true"
    assert write_formula(policy.stated[0].formula) == (
        "forall r: thing . Is_robot(r) -> (exists b: thing . Is_book(b) & holds(r, b))"
    )
    with pytest.raises(InputError, match="type each name before it"):
        read("invariant forall r, b: book . holds(r, b)" + rule, domain)


def test_a_users_own_name_comes_before_one_that_was_invented():
    names = ["goal_at", "Goal_at", "a_X2d_b", "a_b"]
    written = ["goal-at", "Goal_AT", "A-B", "A_B", "other"]
    assert [meant(it, names) for it in written] == [*names, None]
    assert goal_names("Goal_at(x) # Goal_no\n& goal_on-top(x)->My_goal_x") == {
        "Goal_at",
        "goal_on-top",
    }


def test_a_type_takes_in_its_subtypes():
    domain = imported(SHELVING.replace("(:types", "(:types atlas - book"), 1).domain
    (rule,) = read("rule Is_book(b) => pick-up(r, b, a)", domain).rules
    assert relations(expand(rule.condition)) == {"Is_book", "Is_atlas"}
