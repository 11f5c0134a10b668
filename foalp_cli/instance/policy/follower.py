"""A rule policy as something that picks one of the domain's actions in each state.

A trip runs to its end before the rules are read again, so a follower serves one episode.
"""

from random import Random

from foalp_cli.instance import tuning
from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.policy.matching import Matcher
from foalp_cli.logic.tables import Row, Tables
from foalp_cli.model.policy.setting import Setting
from foalp_cli.model.policy.statements import RulePolicy
from foalp_cli.model.spelling import PROBLEM


class Follower:
    """It takes each state to be the start, or an outcome of its last move."""

    def __init__(self, matcher: Matcher, dynamics: Dynamics) -> None:
        self._matcher, self._tables = matcher, dynamics.layout.relations
        self._trip: list[tuple[int, Row, Move]] = []
        """The moves that are left, the last first. Each has the atom of the place it leaves."""

    def __call__(self, state: Tables, random: Random | None = None) -> Move:
        while self._trip and self._trip[-1][1] not in state[self._trip[-1][0]]:
            self._trip.pop()
        if not self._trip:
            move = self._matcher.decide(state)
            if (routes := self._matcher.setting.routes.get(move.name)) is None:
                return move
            travel, traveller = routes.travel, move.arguments[:-2]
            self._trip = [
                (
                    self._tables[travel.fluent.name],
                    travel.row(traveller, place),
                    Move(action, objects),
                )
                for place, action, objects in routes.moves(traveller, *move.arguments[-2:])
            ]
        return self._trip[-1][2]


class Rules:
    """A policy in the instances of one domain. It remembers what the latest starts fix."""

    def __init__(self, policy: RulePolicy, dynamics: Dynamics) -> None:
        self.policy, self.dynamics = policy, dynamics
        self._matchers: dict[Tables, Matcher] = {}

    def matcher(self, start: Tables, name: str = "the state") -> Matcher:
        """Raises NotCoveredError, in which the start goes by that name."""
        if start not in self._matchers:
            setting, spelling = Setting(self.policy, start), self.dynamics.domain.spelling
            setting.require_cover(spelling.word(PROBLEM, name), spelling)
            if len(self._matchers) == tuning.MOST_STARTS_KEPT:
                self._matchers.clear()
            self._matchers[start] = Matcher(setting)
        return self._matchers[start]

    def follower(self, start: Tables) -> Follower:
        return Follower(self.matcher(start), self.dynamics)


class WatchfulFollower:
    """A state that its last move cannot have led to is a new start, which must be covered."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._last: tuple[Follower, Tables, Move] | None = None

    def __call__(self, state: Tables, random: Random | None = None) -> Move:
        follower = None
        if self._last:
            earlier, before, move = self._last
            outcomes = (after for _, after in self._rules.dynamics.outcomes(before, move))
            follower = earlier if state == before or state in outcomes else None
        follower = follower or self._rules.follower(state)
        self._last = follower, state, (move := follower(state))
        return move
