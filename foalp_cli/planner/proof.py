"""What the check has proved of an instance's states, and the policy that it proves it of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, cast

from foalp_cli.instance.dynamics import Dynamics, Move
from foalp_cli.instance.greedy import Greedy
from foalp_cli.logic.tables import Tables, fingerprint
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.check.graph import ELSEWHERE, Checked
from foalp_cli.planner.check.model import Key, Model
from foalp_cli.planner.check.task_model import TaskModel
from foalp_cli.system.errors import InputError

Starts: TypeAlias = Sequence[tuple[float, Tables]]

_MOVES_AT_ONCE = 1000


class Place(NamedTuple):
    """A state, and its node in the checked graph. One that is not in it has a node below 0."""

    node: int
    state: Tables

    @staticmethod
    def outside(state: Tables) -> "Place":
        return Place(-1 - abs(hash(state)), state)


@dataclass(frozen=True)
class Proof:
    dynamics: Dynamics
    starts: Starts
    model: DynamicsModel | TaskModel
    checked: Checked[Any]
    rounding: float
    greedy: Greedy | None = None
    """With a ratio, it acts wherever the plan has no move."""
    route: Mapping[int, Move] = field(default_factory=dict)
    """The moves of a sequence that was replayed, by its states' fingerprints. They come first."""
    rules: Callable[[Tables], Move] | None = None
    """A rule policy, if the plan is that policy's. It acts wherever the route has no move."""
    preferred: Callable[[Tables], Move | None] | None = None
    """A policy of which nothing is proved. It acts wherever its move keeps `lower`."""
    stand_in: str = "greedy"
    """The name of the policy that acts for want of a plan."""

    @property
    def is_greedy(self) -> bool:
        """Whether `stand_in` acts at the starts, for want of a better plan."""
        is_planned = self.route or any(it.node in self.checked.edges for _, it in self.places())
        goes_on = not all(self.dynamics.is_goal(state) for _, state in self.starts)
        stands_in = self.greedy or (isinstance(self.model, DynamicsModel) and self.model.is_greedy)
        return bool(stands_in and goes_on and not is_planned)

    def places(self) -> list[tuple[float, Place]]:
        nodes = self.checked.explored.nodes
        return [(p, Place(nodes[self.model.key(state)], state)) for p, state in self.starts]

    def place_of(self, state: Tables) -> Place:
        """Quicker than `locate`, since it does not look for a state that this one merges with."""
        node = self.checked.node_of(self.model.key(state))
        return Place.outside(state) if node is None else Place(node, state)

    def routed_move(self, state: Tables) -> Move | None:
        return self.route.get(fingerprint(state)) if self.route else None

    def planned_move(self, place: Place) -> Move | None:
        edge = self.checked.edges.get(place.node)
        return None if edge is None else self.checked.explored.moves[edge]

    def outcomes(self, place: Place) -> Iterator[tuple[float, Place]]:
        """Of the planned move."""
        checked, edge = self.checked, self.checked.edges[place.node]
        matrix = checked.graph.transitions
        arcs = range(matrix.indptr[edge], matrix.indptr[edge + 1])
        numbers = [checked.explored.choices[arc] for arc in arcs]
        successors = self.dynamics.successors(place.state, checked.explored.moves[edge], numbers)
        for arc, after in zip(arcs, successors, strict=True):
            yield float(matrix.data[arc]), Place(int(matrix.indices[arc]), after)

    def is_dead_end(self, place: Place) -> bool:
        # Where nothing can be earned or lost any more, the search does not look for moves.
        bounds = self.checked.lower[place.node], self.checked.upper[place.node]
        is_over = max(map(abs, bounds)) <= 2 * self.rounding / (1 - self.dynamics.discount)
        has_goal = self.dynamics.domain.goal is not None
        return has_goal and bool(is_over or not self.dynamics.has_move(place.state))

    def locate(self, state: Tables) -> tuple[Any, int | None]:
        """The state as the check writes it, and its node if it has one."""
        model: Model[Any] = self.model
        if (key := self.model.key(state)) is None:
            raise InputError("the plan's instance cannot reach this state")
        if key not in self.checked.explored.nodes:
            ((key, _),) = model.assess([key])
        return key, self.checked.node_of(key)

    def move(self, state: Tables) -> Move | None:
        """None where an episode has ended."""
        key, node = self.locate(state)
        node = ELSEWHERE if node is None else node
        move = self.planned_move(Place(node, state))
        if move or self.dynamics.terminal_value(state) is not None:
            return move
        if isinstance(self.model, DynamicsModel) and (
            self.dynamics.domain.events or self.model.is_greedy
        ):
            return self.model.safe_move(state, self.preferred(state) if self.preferred else None)
        return _greedy_on_own_bounds(cast(Model[Any], self.model), key, self.rounding)


def _greedy_on_own_bounds(model: Model[Key], state: Key, rounding: float) -> Move:
    """Of very many moves, it tries only enough to find one with Q_lower ≥ lower."""
    ((_, own),), (edges,) = model.assess([state]), map(iter, model.expand([state]))
    best: list[tuple[float, Move]] = []
    while batch := list(islice(edges, _MOVES_AT_ONCE)):
        successors = [after for _, _, outcomes in batch for _, _, after in outcomes]
        lower = (bounds.lower for _, bounds in model.assess(successors))
        for move, reward, outcomes in batch:
            q = reward + model.discount * sum(p * next(lower) for p, _, _ in outcomes)
            best = [max([*best, (q, move)], key=lambda pair: pair[0])]
        if best[0][0] >= own.lower - rounding:
            break
    return best[0][1]
