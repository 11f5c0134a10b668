"""In a deterministic problem, the rules' own sequence of moves, and the best one near it."""

from collections.abc import Iterator, Sequence
from random import Random

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.policy.matching import Matcher
from foalp_cli.logic.tables import changed
from foalp_cli.planner import tuning
from foalp_cli.planner.policy.elimination import Step, Values, eliminated, justified
from foalp_cli.planner.policy.steps import StepReader
from foalp_cli.planner.sequence import Sequential, replay
from foalp_cli.system.deadline import Deadline, within
from foalp_cli.system.errors import FalseClaimError, ToolError


class Sequences:
    def __init__(self, dynamics: Dynamics, matcher: Matcher, most_moves: float) -> None:
        """`most_moves` is the policy's bound, so that a file that was edited cannot loop."""
        self._dynamics, self._matcher, self._most_moves = dynamics, matcher, most_moves
        self._start, self._routes = matcher.setting.start, matcher.setting.routes
        self._reader = StepReader(dynamics, matcher.setting)

    def best(self, deadline: Deadline) -> Sequential:
        """The work is counted, so two runs agree unless time runs out."""
        steps, goal = self._follow(None)
        read = 1 + len(steps) * len(self._matcher.setting.policy.rules)
        orders = min(tuning.MOST_ORDERS, tuning.RULES_READ_IN_OTHER_ORDERS // read)
        found: list[Sequential | None] = []

        def improve(_: Deadline) -> None:
            found.append(self._shortened(steps, goal))
            for seed in range(orders):
                found.append(self._shortened(*self._follow(Random(seed))))

        within(deadline.share(0.5), improve)
        if not (found and found[0]):
            found.insert(0, self._replayed(steps))
        if found[0] is None:
            raise ToolError("a fault in foalp itself: the rules' own plan fails its replay")
        return min(filter(None, found), key=lambda sequence: sequence.cost)

    def _follow(self, ties: Random | None) -> tuple[list[Step], Values]:
        """With the values that the goal needs of the variables that they write."""
        dynamics, steps = self._dynamics, list[Step]()
        state = dynamics.layout.working_copy(self._start)
        while not dynamics.is_goal(state):
            if len(steps) >= self._most_moves:
                raise FalseClaimError(
                    "the rules take more moves than their bound; run `foalp verify`"
                )
            step, changes = self._reader.step(state, self._matcher.decide(state, ties))
            steps.append(step)
            state = changed(state, changes)
        values = {x: value for step in steps for x, value in step.writes.items()}
        return steps, {x: it for x, it in values.items() if self._reader.is_needed(state, x, it)}

    def _shortened(self, steps: Sequence[Step], goal: Values) -> Sequential | None:
        work = tuning.STEPS_TRIED_FOR_A_MOVE * min(len(steps), tuning.MOST_MOVES_THAT_EARN_WORK)
        return self._replayed(
            eliminated(justified(steps, goal), self._reader.first_values, goal, work)
        )

    def _replayed(self, steps: Sequence[Step]) -> Sequential | None:
        return replay(self._dynamics, self._start, self._moves(steps))

    def _moves(self, steps: Sequence[Step]) -> Iterator[Move]:
        """With each trip spelt out, from wherever its traveller is."""
        values = dict(self._reader.first_values)
        for move, _, writes, may_start_from in steps:
            if routes := self._routes.get(move.name):
                *traveller, origin, destination = move.arguments
                origin = str(values.get(*writes)) if may_start_from else origin
                if origin not in routes.number:
                    return
                way = routes.moves(tuple(traveller), origin, destination)
                yield from (Move(action, objects) for _, action, objects in reversed(way))
            else:
                yield move
            values.update(writes)
