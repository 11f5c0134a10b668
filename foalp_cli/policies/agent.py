"""A policy that a program asks for moves, in states that it builds from what it observes."""

from dataclasses import replace
from typing import Any

from foalp_cli.formats.inst.reader import require_axioms
from foalp_cli.instance.dynamics import Move
from foalp_cli.instance.state import State, tables_of
from foalp_cli.logic.tables import Tables
from foalp_cli.logic.thresholds import levels_among
from foalp_cli.model.episodes import END
from foalp_cli.model.instance import Instance
from foalp_cli.policies.factory import Chooser
from foalp_cli.policies.simulation.episodes import Experiment, Simulator
from foalp_cli.system.errors import InputError, ignore


class Agent:
    """A pickled copy needs no prover. It forgets what a search has learnt."""

    def __init__(self, experiment: Experiment) -> None:
        (self._policy,) = experiment.policies.values()
        self._experiment, self._simulator = experiment, Simulator(experiment)
        self._chooser: Chooser | None = None
        self._random = self._simulator.random(0, "policy")
        self.start = State(self._simulator.dynamics, self._simulator.start(0))
        """The instance's initial state. If that is uncertain, the seed draws one."""

    @property
    def acted_by(self) -> str | None:
        """The policy that has stood in for the one that was asked for, if any has."""
        return self._simulator.policies.acted_by(self._policy)

    def act(self, state: State | Instance) -> Move | None:
        """None where the episode has ended, or where the goal is proved to be out of reach."""
        tables, move = self._tables(state), Move(END)
        if not self._simulator.has_ended(tables):
            self._chooser = self._chooser or self._simulator.policies.chooser(self._policy)
            move = self._chooser(tables, self._random)
        if move.name == END:
            self._chooser = None  # the next state begins a new episode
            return None
        return move

    def advice(self) -> tuple[Move | None, float | None]:
        """The move at the start, whose axioms the reader has checked, and its expected value."""
        simulator, tables = self._simulator, self._simulator.start(0)
        if simulator.has_ended(tables):
            return None, simulator.dynamics.bonus * simulator.dynamics.is_goal(tables)
        move, value = simulator.policies.advice(self._policy, tables, self._random)
        return None if move.name == END else move, value

    def __reduce__(self) -> tuple[Any, ...]:
        search = self._experiment.search and self._experiment.search._replace(note=ignore)
        return Agent, (replace(self._experiment, search=search),), {"_random": self._random}

    def _tables(self, state: object) -> Tables:
        dynamics = self._simulator.dynamics
        if isinstance(state, Instance):
            known = dynamics.layout.relations.keys() >= {name for name, _ in state.start.facts}
            ranges = dynamics.layout.signature.numbers
            known &= all(
                levels == list(ranges.get(name, ())[1 : len(levels) + 1])
                for (name, _), levels in levels_among(state.start.facts).items()
            )
            if not known or state.start.objects.keys() != dynamics.layout.sorts.keys():
                raise InputError(f"{state.name} is an instance of another domain")
            if state.draws:
                raise InputError(f"{state.name} is no single state: its start is uncertain")
            own = self._experiment.instance
            is_alike = state.as_of(self._experiment.domain) == dynamics.domain
            if not is_alike or state.numbers.items() - own.numbers.items():
                raise InputError(f"{state.name} has other costs or rewards than the agent has")
            tables = dynamics.layout.tables(state.start)
        elif isinstance(state, State):
            tables = tables_of(state, dynamics)
        else:
            raise InputError(f"an agent acts in a State or an Instance, and got {state!r}")
        require_axioms(dynamics.axioms, tables, "the state")
        return tables
