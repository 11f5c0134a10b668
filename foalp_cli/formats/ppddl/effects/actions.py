"""An action's effect tree as the action, and an event for each draw that happens to every object.

    (forall (?y) (when φ (probabilistic p E)))     in the action a(x)

becomes an event of y with the precondition ∃x (do(a(x)) ∧ φ), and the choice E with probability p.
If the `forall` stands in a branch of another draw, the `do` is of the choices that take that
branch. To find those, an atom stands in for the event while the action's outcomes are multiplied.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from foalp_cli.formats.ppddl.conditions import all_of, any_of
from foalp_cli.formats.ppddl.effects.assumptions import Assumptions
from foalp_cli.formats.ppddl.effects.outcomes import Outcomes, costs, finite, map_trees, outcomes
from foalp_cli.formats.ppddl.effects.trees import Change, ForEach, PerObject, Tree, When
from foalp_cli.formats.ppddl.syntax.lists import Place
from foalp_cli.logic.cube import EVERYWHERE
from foalp_cli.logic.syntax import TRUE, Atom, Do, Exists, Formula, Implies, Var
from foalp_cli.model.case import Case
from foalp_cli.model.domain import Action, Choice, Lookup
from foalp_cli.model.effects import AnyEffect, Effect, on_atoms, on_numbers
from foalp_cli.system.errors import InputError


def with_effects(
    head: Action, tree: Tree, assumptions: Assumptions, pays: Formula, place: Place
) -> tuple[Action, list[Action]]:
    """`head` has the name, the parameters and the preconditions. Rewards count where `pays`."""
    before, unrolled = dict(assumptions.axioms), finite(tree, assumptions)
    try:
        return _with_effects(head, unrolled, assumptions, pays, place)
    except InputError:
        # Draws for many constants have too many joint outcomes, but may still be an event.
        assumptions.axioms = before
        if (rolled := finite(tree, assumptions, unrolls=False)) == unrolled:
            raise
        return _with_effects(head, rolled, assumptions, pays, place)


def _with_effects(
    head: Action, tree: Tree, assumptions: Assumptions, pays: Formula, place: Place
) -> tuple[Action, list[Action]]:
    draws: dict[Atom, PerObject] = {}

    def marked(part: Tree) -> Tree:
        if not isinstance(part, PerObject):
            return map_trees(part, marked)
        if len(outcomes(part.body, None, part.place)) == 1:  # only its rewards are counted
            return ForEach((part.variable,), part.body, part.place)
        draws[mark := Atom(f"{head.name}_E{len(draws) + 1}")] = part
        return Change(True, mark)

    possible = outcomes(marked(tree), assumptions, place)
    names = _names(head.name, possible)
    marks = {e for effects in possible for e in effects if e.atoms[0] in draws}
    common, terms = frozenset.intersection(*possible), list(costs(tree, guard=pays))
    paid = [cost for cost, entry in terms if entry is None]
    lookups = tuple(Lookup(cost.case, entry) for cost, entry in terms if entry)
    choices = [
        _choice(name, odds, effects - common - marks)
        for name, (effects, odds) in zip(names, possible.items(), strict=True)
    ]
    action = replace(
        head,
        preconditions=(*head.preconditions, *map(_is_defined, lookups)),
        lookups=lookups,
        costs=tuple(cost.case for cost in paid if not cost.variable),
        summed_costs=tuple(replace(cost, name=head.name) for cost in paid if cost.variable),
        choices=tuple(choices),
        effects=_grouped(common - marks),
    )

    def done(mark: AnyEffect) -> Formula:
        having = (name for name, effects in zip(names, possible, strict=True) if mark in effects)
        return any_of([Do(n, head.parameters) for n in ([head.name] if mark in common else having)])

    events = []
    for atom, draw in draws.items():
        its = sorted((mark for mark in marks if mark.atoms == (atom,)), key=lambda it: it.condition)
        if its:
            trigger = any_of([all_of([done(mark), mark.condition]) for mark in its])
            events.append(
                _event(atom.relation, draw, (*head.parameters, *its[0].variables), trigger)
            )
    return action, events


def _is_defined(lookup: Lookup) -> Formula:
    """In PDDL, an action does not apply where it would read a number that has no value."""
    guard = all_of(lookup.factor.rows[0][0])
    return lookup.entry if guard == TRUE else Implies(guard, lookup.entry)


def _event(name: str, draw: PerObject, outer: tuple[Var, ...], trigger: Formula) -> Action:
    """At most one tuple of objects for `outer` meets the trigger."""
    body, guard = draw.body, trigger
    if isinstance(draw.body, When):
        body, guard = draw.body.body, all_of([trigger, draw.body.condition])

    def quantified(effect: AnyEffect) -> AnyEffect:
        if (effect.condition.free | effect.atoms[0].free).isdisjoint(outer):
            return effect
        condition = all_of([trigger, effect.condition])
        return replace(effect, variables=(*outer, *effect.variables), condition=condition)

    possible = {e: odds for e, odds in outcomes(body, None, draw.place).items() if e}
    choices = tuple(
        _choice(f"{name}_N{number}", odds, frozenset(map(quantified, effects)))
        for number, (effects, odds) in enumerate(possible.items(), 1)
    )
    precondition = Exists(outer, guard) if outer else guard
    return Action(name, (draw.variable,), (precondition,), (), choices)


def _names(action: str, possible: Outcomes) -> Sequence[str]:
    return [f"{action}_N{n + 1}" for n in range(len(possible))] if len(possible) > 1 else [action]


def _choice(name: str, odds: Case[Fraction], effects: frozenset[AnyEffect]) -> Choice:
    # A row of a written case statement has one formula.
    rows = ((frozenset([all_of(sorted(cube))]) if cube else EVERYWHERE, v) for cube, v in odds.rows)
    return Choice(name, Case(tuple(rows)), _grouped(effects))


def _grouped(effects: frozenset[AnyEffect]) -> tuple[AnyEffect, ...]:
    """In a fixed order, and joined where only their atoms differ."""
    joined: dict[tuple[Formula, tuple[Var, ...], bool], list[Atom]] = {}
    for effect in on_atoms(effects):
        kind = effect.condition, effect.variables, effect.adds
        joined.setdefault(kind, []).extend(effect.atoms)
    changes = (
        Effect(adds, tuple(sorted(atoms)), variables, condition)
        for (condition, variables, adds), atoms in sorted(joined.items())
    )
    updates = sorted(on_numbers(effects), key=lambda it: (it.repeat, it.number, it.condition))
    return (*changes, *(replace(it, repeat=0) for it in updates))
