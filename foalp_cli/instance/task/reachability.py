"""The atoms that an instance can ever make true, by the delete relaxation.

    A₀ = the atoms of the starts        Aₖ₊₁ = Aₖ ∪ what the actions that may apply in Aₖ may add

A formula *may hold* in A if it does when each fluent is read in A where it occurs positively, and
as false where it occurs negatively. It then covers every state whose atoms are all in A. So no
action leads from such a state out of the fixed point.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.task.circuit import require_at_most
from foalp_cli.logic import syntax as fol
from foalp_cli.logic.simplify import simplify
from foalp_cli.logic.substitution import replaced
from foalp_cli.logic.syntax import FALSE, TRUE, Formula, Var
from foalp_cli.logic.tables import Row, Table, Tables
from foalp_cli.logic.thresholds import level_name
from foalp_cli.model.domain import SuccessorStateAxiom
from foalp_cli.system.deadline import Deadline

_THRESHOLDS = "values of whole numbers"


class Change(NamedTuple):
    """A successor state axiom as effects, of which an add beats a delete."""

    atom: fol.Atom
    adds: Formula
    deletes: Formula


def change_by(axiom: SuccessorStateAxiom) -> Change:
    atom = fol.Atom(axiom.fluent, axiom.parameters)
    adds = replaced(axiom.body, {atom: FALSE})
    if _occurs_negatively(atom, axiom.body, False):
        adds = fol.And((adds, fol.Not(atom)))
    return Change(atom, simplify(adds), simplify(fol.Not(replaced(axiom.body, {atom: TRUE}))))


class Reachable:
    def __init__(self, dynamics: Dynamics, starts: Sequence[Tables], deadline: Deadline) -> None:
        self._queries, self._deadline, self._answers = dynamics.queries, deadline, 0
        self.tables = tuple(Table(frozenset().union(*rows)) for rows in zip(*starts, strict=True))
        self.varying = {
            relation.name: at
            for relation in dynamics.layout.signature.relations
            for at in [dynamics.layout.relations[relation.name]]
            if relation.fluent or any(start[at] != self.tables[at] for start in starts)
        }
        """The relations that differ between states, with the places of their tables."""
        self._grow(dynamics)

    def candidates(
        self, formula: Formula, inputs: Sequence[Var], outputs: Sequence[Var]
    ) -> Callable[..., list[Row]]:
        """For objects of the inputs, those of the outputs for which the formula may hold."""
        relaxed = simplify(_relaxed(formula, self.varying, True))
        answers = self._queries.answers(relaxed, inputs, outputs)

        def listed(*objects: str, most: int = tuning.MOST_ANSWERS) -> list[Row]:
            rows = list(islice(answers(self.tables, *objects), most + 1))
            self._answers += len(rows)
            require_at_most(tuning.MOST_ANSWERS, self._answers, "tuples of objects to try")
            self._deadline.check()
            return rows

        return listed

    def _grow(self, dynamics: Dynamics) -> None:
        numbers = dynamics.layout.signature.numbers
        rules = [
            (self.varying[atom.relation], self.candidates(body, (), atom.variables), levels)
            for atom, body, levels in _rules(dynamics)
        ]
        before = None
        while before is not self.tables:
            before = self.tables
            for at, added, levels in rules:
                rows = added(most=tuning.MOST_ATOMS)
                if levels is not None:
                    require_at_most(tuning.MOST_THRESHOLDS, len(rows) * len(levels), _THRESHOLDS)
                    rows = [(*row, level) for level in map(level_name, levels) for row in rows]
                if not self.tables[at].issuperset(rows):
                    grown = Table(self.tables[at].union(rows))
                    self.tables = (*self.tables[:at], grown, *self.tables[at + 1 :])
            sizes = {name: len(self.tables[at]) for name, at in self.varying.items()}
            thresholds = sum(sizes.pop(name, 0) for name in numbers)
            require_at_most(tuning.MOST_ATOMS, sum(sizes.values()), "atoms")
            require_at_most(tuning.MOST_THRESHOLDS, thresholds, _THRESHOLDS)


def _rules(dynamics: Dynamics) -> Iterator[tuple[fol.Atom, Formula, range | None]]:
    """An atom and when it may be added. A number comes with the levels that it may then reach."""
    for operator in (action.operator for action in dynamics.actions.values()):
        axioms = (a for outcome in operator.outcomes for a in outcome.transition.changes.values())
        for atom, adds, _ in map(change_by, dict.fromkeys(axioms)):
            if adds != FALSE:
                yield (
                    atom,
                    fol.Exists(operator.parameters, fol.And((*operator.precondition, adds))),
                    None,
                )
        for it in dict.fromkeys(u for o in operator.outcomes for u in o.transition.updates):
            if it.assigns or it.amount > 0:
                hidden = (*operator.parameters, *it.counted)
                when = fol.Exists(hidden, fol.And((*operator.precondition, it.condition)))
                top = it.total.applied(it.values[-1], it.values)
                yield it.number, when, range(it.values[0] + 1, top + 1)


def _relaxed(formula: Formula, varying: Collection[str], is_positive: bool) -> Formula:
    match formula:
        case fol.Not():
            return fol.Not(_relaxed(formula.body, varying, not is_positive))
        case fol.Atom() if formula.relation in varying and not is_positive:
            return FALSE
        case fol.Iff() if not fol.relations(formula).isdisjoint(varying):
            return TRUE if is_positive else FALSE
    return fol.map_children(formula, lambda part: _relaxed(part, varying, is_positive))


def _occurs_negatively(atom: fol.Atom, formula: Formula, is_negated: bool) -> bool:
    if isinstance(formula, fol.Iff):
        return atom in fol.subformulas(formula)
    is_negated ^= isinstance(formula, fol.Not)
    inside = (_occurs_negatively(atom, part, is_negated) for part in fol.children(formula))
    return is_negated if formula == atom else any(inside)
