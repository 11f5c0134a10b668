"""A policy's *setting* in one instance: what the start fixes, and whether the policy covers it.

The start fixes each `let` and each `can_trip`. An instance is *covered* if it then satisfies every
invariant. All of this is found by joins, so it takes about as long as reading the instance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from foalp_cli.logic import syntax as fol
from foalp_cli.logic.queries import Answers, Queries, Test
from foalp_cli.logic.simplify import clauses, simplify
from foalp_cli.logic.substitution import expand
from foalp_cli.logic.syntax import FALSE, Atom, Definition, Formula, Not, Var, relations
from foalp_cli.logic.tables import Layout, Row, Table, Tables, working_table
from foalp_cli.model import tuning
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.routes import Reachability, Routes
from foalp_cli.model.policy.statements import RulePolicy, relation_of
from foalp_cli.model.spelling import PROBLEM, TERM, Spelling
from foalp_cli.system.errors import NotCoveredError

_NOT, _NEW = "not ", "new "  # no relation of a user's has a space in its name
_MOST_SHOWN = 8  # objects of a cycle


class Setting:
    def __init__(self, policy: RulePolicy, start: Tables) -> None:
        self.policy, self.start, own = policy, start, policy.domain.signature
        closures = [travel.reach for travel in policy.travels]
        added = [*policy.signature.relations[len(own.relations) :]]
        added += [replace(it, name=_NOT + it.name) for it in closures]
        added += [replace(relation_of(it), name=_NEW + it.name) for it in policy.lets]
        self._layout = Layout(replace(own, relations=(*own.relations, *added)))
        self._seam = len(own.sorts) + len(own.relations)
        self._added: dict[str, Any] = {it.name: Table() for it in added}
        self._closures = {it.name for it in closures}
        self._queries = Queries(self._layout, cache(self._fanout))
        self.routes = {
            it.name: Routes(it, self._queries, self.extended(start)) for it in policy.travels
        }
        for routes in self.routes.values():
            name = routes.travel.reach.name
            self._added |= {
                name: Reachability(routes, True),
                _NOT + name: Reachability(routes, False),
            }
        for let in policy.lets:
            self._added[let.name] = self._least_fixed_point(let)

    def extended(self, state: Tables) -> Tables:
        """A state of the domain, with the relations that the policy adds. Queries take these."""
        return (*state[: self._seam], *self._added.values(), *state[self._seam :])

    def answers(
        self,
        formula: Formula,
        inputs: Sequence[Var],
        outputs: Sequence[Var],
        is_normal: bool = False,
    ) -> Answers:
        """Any other free variable is read as ∃, and may make an answer come twice.

        One that `is_normal` keeps its shape, so that an ∃ of many variables stays one join.
        """
        normal = formula if is_normal else simplify(formula)
        return self._queries.answers(self._with_complements(normal), inputs, outputs)

    def test(self, formula: Formula, inputs: Sequence[Var]) -> Test:
        return self._queries.test(self._with_complements(simplify(formula)), inputs)

    def tuples(self, definition: Definition) -> Iterator[Row]:
        answers = self.answers(definition.body, (), definition.parameters)
        return answers(self.extended(self.start))

    def count(self, definition: Definition) -> int:
        return sum(1 for _ in self.tuples(definition))

    @property
    def is_goal(self) -> bool:
        assert self.policy.domain.goal is not None
        return self.test(self.policy.domain.goal.formula, ())(self.extended(self.start))

    @cached_property
    def longest_trip(self) -> Fraction:
        """In expected steps, and at least 1, which is what any other move takes."""
        taken = self.policy.actions_taken
        trips = (routes.longest_trip() for name, routes in self.routes.items() if name in taken)
        return Fraction(max([1, *trips]))

    def broken(self, spelling: Spelling) -> Iterator[str]:
        """Each invariant that is false at the start, with what shows it."""
        for invariant in self.policy.invariants:
            for clause in clauses(invariant.formula):
                variables = tuple(sorted(clause.free))
                culprits = self.tuples(Definition("", variables, Not(clause)))
                if (row := next(culprits, None)) is not None:
                    pairs = zip(variables, row, strict=True)
                    named = ", ".join(f"{x.name} = {spelling.word(TERM, it)}" for x, it in pairs)
                    yield f"the invariant `{invariant.name}`{named and f', with {named}'}"
                    break
        for balance in self.policy.balances:
            counts = {it: self.count(it) for it in (*balance.supply, *balance.demand)}
            if sum(counts[it] for it in balance.supply) < sum(counts[it] for it in balance.demand):
                numbers = ", ".join(f"{it.name} = {number}" for it, number in counts.items())
                yield f"the invariant `{balance.name}`, {balance}, with {numbers}"
        for relation in self.policy.acyclic:
            if cycle := [spelling.word(TERM, it) for it in _cycle(self.tuples(relation))]:
                shown = cycle if len(cycle) <= _MOST_SHOWN else [*cycle[:_MOST_SHOWN], "…"]
                yield f"`acyclic {relation.name}`, with the cycle {', '.join(shown)}"

    def require_cover(self, name: str, spelling: Spelling) -> None:
        if broken := [f"{name} breaks {it}" for it in self.broken(spelling)]:
            heading = f"the policy {self.policy.name} does not cover {name}"
            raise NotCoveredError("\n".join([heading, *broken]))

    def _least_fixed_point(self, let: Definition) -> Table:
        """Semi-naive: a round seeks only the tuples whose derivation uses one of the last round."""
        body, at = expand(let.body), self._layout.relations[let.name]
        state = list(self.extended(self.start))
        found = working_table(())
        query, later = body, _derivative(body, let.name)
        while True:
            state[at] = found
            answers = self.answers(query, (), let.parameters)(tuple(state))
            if not (new := [row for row in answers if row not in found]):
                return Table(found)
            found, query = found.toggled(new), later
            state[self._layout.relations[_NEW + let.name]] = Table(new)

    def _with_complements(self, formula: Formula) -> Formula:
        """So that the places out of reach can be listed, and need not be sought among all."""
        match formula:
            case Not(body=Atom(relation=name, args=args)) if name in self._closures:
                return Atom(_NOT + name, args)
        return fol.map_children(formula, self._with_complements)

    def _fanout(self, relation: str, columns: tuple[int, ...]) -> float | None:
        table = self.extended(self.start)[self._layout.relations[relation]]
        if isinstance(table, Reachability):
            places = max(len(routes.places) for routes in self.routes.values())
            return places if columns in table.listable else None
        if relation.startswith(_NEW):
            return -1
        if not table and any(let.name == relation for let in self.policy.lets):
            return float("inf")  # it is still being worked out
        keys = {tuple([row[at] for at in columns]) for row in table}
        return len(table) / len(keys) if keys else tuning.ROWS_WHERE_THERE_ARE_NONE_YET


def covered_starts(policy: RulePolicy, instance: Instance) -> list[tuple[Fraction, Setting]]:
    """The setting of each start, with its probability. Raises NotCoveredError."""
    layout, spelling = Layout(policy.domain.signature), policy.domain.spelling | instance.spelling
    starts = [(chance, Setting(policy, layout.tables(it))) for chance, it in instance.starts()]
    for _, setting in starts:
        setting.require_cover(spelling.word(PROBLEM, instance.name), spelling)
    return starts


def _derivative(formula: Formula, name: str) -> Formula:
    """It implies the formula, and holds wherever new tuples of the relation made that true."""
    if name not in relations(formula):
        return FALSE
    match formula:
        case Atom():
            return Atom(_NEW + name, formula.args)
        case fol.Or() | fol.Exists():
            return fol.map_children(formula, lambda part: _derivative(part, name))
        case fol.And(parts=parts):
            cases = (
                fol.And((*parts[:at], _derivative(part, name), *parts[at + 1 :]))
                for at, part in enumerate(parts)
            )
            return fol.Or(tuple(cases))
    return formula


def _cycle(pairs: Iterator[Row]) -> list[str]:
    graph = TopologicalSorter[str]()
    for first, second in pairs:
        graph.add(second, first)
    try:
        graph.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []
