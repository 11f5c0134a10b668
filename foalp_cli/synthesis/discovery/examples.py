"""The small problems that rules are found from, and what random walks through them show."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import islice
from random import Random
from typing import NamedTuple

from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.cube import parameters
from foalp_cli.logic.structure import Structure
from foalp_cli.logic.syntax import Atom, Definition, Sort
from foalp_cli.logic.tables import Layout, Table, Tables
from foalp_cli.model.domain import Domain
from foalp_cli.model.instance import Instance
from foalp_cli.model.policy.setting import Setting
from foalp_cli.model.policy.statements import Rule, RulePolicy
from foalp_cli.prover.model_finder.kinds import Column, Kinds, ObjectKind
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.discovery.kinds import kinds_in
from foalp_cli.synthesis.discovery.names import Namer, columns_of
from foalp_cli.synthesis.policy.simulator import Simulator
from foalp_cli.synthesis.policy.states import SmallStates
from foalp_cli.system.deadline import Deadline


class Start(NamedTuple):
    problem: str
    state: Structure


def small_starts(domain: Domain, problems: Sequence[Instance]) -> list[Start]:
    """The smallest, and as many more as are small."""
    every = (Start(it.name, state) for it in problems for _, state in islice(it.starts(), 2))
    first, *others = sorted(every, key=lambda it: len(it.state.facts))
    small = [it for it in others if len(it.state.facts) <= tuning.MOST_FACTS_OF_AN_EXAMPLE]
    return [first, *small][: tuning.MOST_EXAMPLES]


def setting_of(policy: RulePolicy, start: Start) -> Setting:
    return Setting(policy, Layout(policy.domain.signature).tables(start.state))


class Examples:
    """`frame` is a policy that has its trips and its `let`s, and may lack the rest."""

    def __init__(self, frame: RulePolicy, starts: Sequence[Start], deadline: Deadline) -> None:
        self.frame, self.simulator, self.deadline = frame, Simulator(frame), deadline
        self.starts = [self._with_own_relations(start) for start in starts]
        self._states = cache(partial(SmallStates, frame, deadline))
        self.problems = [start.problem for start in starts]

    def rows(self, relation: str, state: Tables) -> Table:
        return state[self.simulator.layout.relations[relation]]

    def objects_for(self, column: Column, sort: Sort, state: Tables) -> list[str]:
        """Those of the kinds that may stand there."""
        markers = [it.marker for it in self.kinds.of(sort) if column in it.columns]
        tables = [self.rows(it, state) for it in markers if it]
        everything = [state[self.simulator.layout.sorts[sort]]]
        return sorted(
            x for it in (tables if markers and all(markers) else everything) for (x,) in it
        )

    @cached_property
    def walks(self) -> list[Tables]:
        """States that any actions lead to, with the starts."""
        return [state for own in self._walks for state in own]

    @cached_property
    def _walks(self) -> list[list[Tables]]:
        random = Random(0)

        def walks_from(start: Tables) -> Iterator[Tables]:
            for _ in range(tuning.WALKS):
                yield from islice(self._walk(start, random), tuning.WALK_LENGTH)

        return [list(dict.fromkeys(walks_from(start))) for start in self.starts]

    def run(self, rules: Sequence[Rule], start: Tables) -> Iterator[Tables]:
        """States that the rules lead to, whatever the outcomes."""
        random, pending, seen = Random(0), [start], {start}
        while pending and len(seen) < tuning.MOST_STATES_OF_A_RUN:
            self.deadline.check()
            yield (state := pending.pop())
            if turns := list(islice(self.simulator.turns(rules, state), tuning.MOST_CHOICES)):
                new = [it for it in dict.fromkeys(random.choice(turns).outcomes) if it not in seen]
                seen.update(new)
                pending += new

    def is_solved(self, rules: Sequence[Rule], start: Tables) -> bool:
        """Whether a run gets to the goal, with no state on the way in which no rule applies."""
        is_goal, states = self.simulator.is_goal, list(self.run(rules, start))
        is_stuck = (not (is_goal(it) or any(self.simulator.turns(rules, it))) for it in states)
        return any(map(is_goal, states)) and not any(is_stuck)

    @cached_property
    def namer(self) -> Namer:
        return Namer(self.frame.domain, self.kinds)

    @cached_property
    def kinds(self) -> Kinds:
        return kinds_in(self.frame, self._walks)

    def states_for(self, rules: Sequence[Rule]) -> SmallStates:
        """At the first size, a kind has as many objects as one of the rules has variables of it."""
        needs = Counter[ObjectKind]()
        for rule in rules:
            kinds = (self.kinds.fitting(x.sort, columns_of(x, rule.guard)) for x in rule.variables)
            needs |= Counter(it[0] for it in kinds if len(it) == 1)
        first = tuning.DISCOVERY_SIZES[0]
        members = (replace(it, fewer=first - min(needs[it], first)) for it in self.kinds.members)
        return self._states(replace(self.kinds, members=tuple(members)))

    def _walk(self, state: Tables, random: Random) -> Iterator[Tables]:
        """It picks the action before its objects, so that a rare one gets its turn."""
        names = [action.name for action in self.frame.domain.actions]
        while True:
            self.deadline.check()
            yield state
            for name in random.sample(names, len(names)):
                if rows := list(self.simulator.actions[name].arguments(state)):
                    outcomes = self.simulator.outcomes(state, Move(name, random.choice(rows)))
                    _, state = random.choice(outcomes)
                    break
            else:
                return

    def _with_own_relations(self, start: Start) -> Tables:
        layout, setting = self.simulator.layout, setting_of(self.frame, start)
        tables = list(layout.tables(start.state))
        for relation in self.frame.signature.relations[
            len(self.frame.domain.signature.relations) :
        ]:
            variables = parameters(relation.sorts)
            rows = setting.tuples(Definition("", variables, Atom(relation.name, variables)))
            tables[layout.relations[relation.name]] = Table(rows)
        return tuple(tables)
