"""Derived predicates as definitions: D(x) := the disjunction of the bodies of D's rules.

PDDL's meaning is a least fixed point. That is this formula if no rule leads back to its own
predicate. Otherwise it may be a transitive closure, which no first-order formula expresses.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from foalp_cli.formats.fomdp.size_limits import SizeLimits
from foalp_cli.formats.ppddl.conditions import Conditions, all_of, any_of
from foalp_cli.formats.ppddl.syntax.documents import Rule
from foalp_cli.formats.ppddl.syntax.keywords import CONNECTIVES
from foalp_cli.formats.ppddl.syntax.lists import Item, Word, as_atom
from foalp_cli.logic.substitution import substitute
from foalp_cli.logic.syntax import Definition, Var


def define_derived(rules: Sequence[Rule], conditions: Conditions) -> list[Definition]:
    """In an order in which each uses only earlier ones. `conditions` learns them too."""
    by_name: dict[str, list[Rule]] = {}
    for rule in rules:
        by_name.setdefault(rule.head.head, []).append(rule)
    uses = {
        name: sorted({used for rule in own for used in _predicates(rule.body)} & by_name.keys())
        for name, own in by_name.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        by_name[cycle[0]][0].head.fail(
            "recursive derived predicates are not supported, as no first-order formula can stand "
            f"for one: {' uses '.join(f'`{name}`' for name in cycle)}"
        )
    limits, definitions = SizeLimits(), []
    for name in order:
        definition = _definition(by_name[name], conditions)
        if excess := limits.excess(definition.body):
            by_name[name][0].head.fail(excess)
        limits.record(definition)
        conditions.define(definition)
        definitions.append(definition)
    return definitions


def _definition(rules: Sequence[Rule], conditions: Conditions) -> Definition:
    relation = conditions.relations[conditions.predicate(rules[0].head)]
    parameters: tuple[Var, ...] = ()
    bodies = []
    for rule in rules:
        scope, variables, guard = conditions.bind(rule.parameters, {})
        if tuple(variable.sort for variable in variables) != relation.sorts:
            rule.head.fail(f"`{rule.head.head}` is declared with other types")
        parameters = parameters or variables
        body = all_of([guard, conditions.formula(rule.body, scope)])
        bodies.append(substitute(body, dict(zip(variables, parameters, strict=True))))
    return Definition(relation.name, parameters, any_of(bodies))


def _predicates(condition: Item) -> set[str]:
    if isinstance(condition, Word) or condition.head not in CONNECTIVES:
        return {as_atom(condition).head}
    return set().union(*map(_predicates, condition.rest))
