"""K, what is known of each state in which the rules are read.

K has the invariants, the domain's axioms, and that the goal does not hold. It also has instances of
three facts about finite worlds, which are no first-order consequences of those:

    R is acyclic     a set that is not empty has a first and a last member under R
    a ≥ b            if b has a member, so has a
    can_trip         is the closure of the moves

They are made here, from the policy's own text. A certificate cannot add one.
"""

from collections.abc import Iterable, Iterator
from functools import partial

from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.syntax import (
    And,
    Definition,
    Equal,
    Exists,
    Forall,
    Formula,
    Implies,
    Not,
    Or,
    Var,
    conjuncts,
)
from foalp_cli.model.policy.statements import RulePolicy, instantiated
from foalp_cli.model.policy.trips import Travel

NOT_THE_GOAL = "not the goal"


def theory(policy: RulePolicy) -> dict[str, Formula]:
    """In normal form, by name."""
    assert policy.domain.goal is not None
    known = {NOT_THE_GOAL: Not(policy.domain.goal.formula), **kept_formulas(policy)}
    for balance in policy.balances:
        supplied = Implies(has_a_member(balance.demand), has_a_member(balance.supply))
        known[f"invariant `{balance.name}`"] = supplied
    for relation in policy.acyclic:
        known.update(of_an_acyclic_relation(relation, policy.sets))
    for travel in policy.travels:
        known.update(of_a_closure(travel))
    return {name: simplify(formula) for name, formula in known.items()}


def kept_formulas(policy: RulePolicy) -> dict[str, Formula]:
    """The first-order part of K that the rules must be proved to keep."""
    axioms = {f"axiom `{it.name}`": it.formula for it in policy.domain.axioms}
    return axioms | {f"invariant `{it.name}`": it.formula for it in policy.invariants}


def has_a_member(counts: Iterable[Definition]) -> Formula:
    return Or(tuple(Exists(count.parameters, count.body) for count in counts))


def of_an_acyclic_relation(
    relation: Definition, sets: Iterable[Definition]
) -> Iterator[tuple[str, Formula]]:
    sort, before = relation.parameters[0].sort, partial(instantiated, relation)
    x, y = Var("@x", sort), Var("@y", sort)
    yield f"`{relation.name}` is irreflexive", Forall((x,), Not(before(x, x)))
    yield f"`{relation.name}` is asymmetric", Forall((x, y), Not(And((before(x, y), before(y, x)))))
    for members in (it for it in sets if it.parameters[0].sort == sort):
        has = partial(instantiated, members)
        for end, beyond in (("first", before(y, x)), ("last", before(x, y))):
            is_the_end = And((has(x), Not(Exists((y,), And((has(y), beyond))))))
            induction = Implies(Exists((x,), has(x)), Exists((x,), is_the_end))
            yield f"`{members.name}` has a {end} under `{relation.name}`", induction


def of_a_closure(travel: Travel) -> Iterator[tuple[str, Formula]]:
    (a, b), can = travel.variables[-2:], travel.can
    c = Var("@c", a.sort)

    def asked_without(end: Var) -> Formula:
        """What some move asks of the traveller, and of its other end."""
        edges = (conjuncts(way.edge) for way in travel.ways)
        return Or(tuple(And(tuple(it for it in edge if end not in it.free)) for edge in edges))

    facts: dict[str, Formula] = {
        "is reflexive": can(a, a),
        "is transitive": Implies(And((can(a, c), can(c, b))), can(a, b)),
        "holds of a move": Implies(travel.edge, can(a, b)),
        "takes a move": Implies(
            And((can(a, b), Not(Equal(a, b)))), And((asked_without(a), asked_without(b)))
        ),
    }
    for name, fact in facts.items():
        yield f"`{travel.reach.name}` {name}", Forall((*travel.variables, c), fact)
