"""Towers: a structure whose goals interfere. Take it apart, and then build from the bottom.

The goal asks for atoms R(x, y) of one sort. One action deletes such an atom and adds none, and one
adds such an atom and deletes none. Between them x may be held, and then one more action puts it
down and another picks it up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from foalp_cli.logic.syntax import Atom, Definition, Not, Var
from foalp_cli.model.domain import Domain
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.synthesis.discovery.building import all_of, any_of, empty_policy, some, use
from foalp_cli.synthesis.discovery.names import new_name
from foalp_cli.synthesis.discovery.patterns.shapes import Shape, atoms_of, shapes_of
from foalp_cli.synthesis.discovery.subgoals import subgoals_of


def towers(domain: Domain) -> Iterator[RulePolicy]:
    shapes = shapes_of(domain)
    for subgoal in subgoals_of(domain):
        wish, wanted = subgoal.wish, subgoal.wanted
        if not (wanted and isinstance(wish, Atom) and {*wish.args} == {*wanted.args}):
            continue
        if (
            len(wanted.variables) == len(wanted.args) == 2
            and len({x.sort for x in wanted.args}) == 1
        ):
            for upper in (0, 1):
                yield from _with_upper(upper, wanted, wish, shapes, domain)


def _with_upper(
    upper: int, wanted: Atom, wish: Atom, shapes: Sequence[Shape], domain: Domain
) -> Iterator[RulePolicy]:
    """`upper` is the column of what is moved. Only the examples can tell if it is the right one."""
    relation = wanted.relation

    def changes(shape: Shape) -> tuple[int, int]:
        return len(atoms_of(relation, shape.adds)), len(atoms_of(relation, shape.deletes))

    stack = next((it for it in shapes if changes(it) == (1, 0)), None)
    unstack = next((it for it in shapes if changes(it) == (0, 1)), None)
    if stack is None or unstack is None:
        return
    x, y = wanted.variables[upper], wanted.variables[1 - upper]
    raised = Definition(new_name("Raised", domain), (x,), some([y], wanted))
    due = Definition(new_name("Due", domain), (x,), all_of(Not(use(raised, x)), some([y], wish)))
    wrong = some([x, y], wanted, any_of(Not(wish), use(due, y)))
    tangled = use(Definition(new_name("Tangled", domain), (), wrong))
    ready = Definition(
        new_name("Ready", domain), (x, y), all_of(Not(tangled), wish, Not(use(due, y)))
    )
    (built,) = atoms_of(relation, stack.adds)
    top, below = built.args[upper], built.args[1 - upper]
    rules = [stack.rule(use(ready, top, below)), unstack.rule(tangled)]
    others = [it for it in shapes if changes(it) == (0, 0)]
    lifted = {atom.relation for atom in unstack.adds}
    for held in (it for it in stack.uses_up if top in it.args and it.relation in lifted):
        put_down = next((it for it in others if atoms_of(held.relation, it.uses_up)), None)
        pick_up = next((it for it in others if atoms_of(held.relation, it.adds)), None)
        if put_down and pick_up and not atoms_of(held.relation, [*unstack.needs, *pick_up.needs]):
            taken = atoms_of(held.relation, pick_up.adds)[0].args[held.args.index(top)]
            rules.insert(1, put_down.rule())
            rules.append(pick_up.rule(use(ready, taken, Var("below", y.sort))))
            break
    to_unstack = Definition(new_name("to_take_down", domain), (x, y), all_of(tangled, wanted))
    is_open = all_of(wish, any_of(tangled, Not(wanted)))
    yield replace(
        empty_policy(domain),
        rules=tuple(rules),
        counts=(to_unstack, Definition(new_name("to_build", domain), (x, y), is_open)),
        sets=(raised, due),
        acyclic=tuple(Definition(it.relation, it.variables, it) for it in (wanted, wish)),
    )
