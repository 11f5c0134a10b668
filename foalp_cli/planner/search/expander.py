"""What the planner needs of an instance. One kind is compiled, and one runs the lifted actions."""

from typing import NamedTuple, Protocol, TypeVar

from foalp_cli.instance.dynamics import Move
from foalp_cli.logic.tables import Tables
from foalp_cli.planner.search.kernels.graph import Graph
from foalp_cli.system.deadline import Deadline

Key = TypeVar("Key", covariant=True)


class Style(NamedTuple):
    """Of a search for a path."""

    weight: float
    """Of the estimate in weighted A*: more finds a path sooner, and a longer one."""
    seed: int = 0
    """Unless it is 0, the goal's parts are sought one at a time, in an order that it varies."""


class Step(NamedTuple):
    action: int
    outcome: int
    """Its place among the action's."""


class Path(NamedTuple):
    steps: list[Step]
    left: float
    """About how many steps its end is from the goal, if the way on from there is not known."""
    is_hopeless: bool = False
    """Whether the search has met every state that it could."""


class Expander(Protocol[Key]):
    graph: Graph
    has_subgoals: bool

    def key(self, node: int) -> Key:
        """The node's state, as the check writes one."""

    def node_for(self, state: Tables) -> int | None:
        """None if the state is not covered, or if there is no room for it."""

    def advance(self, node: int, stage: int, action: int = -1) -> tuple[int, int]:
        """As `kernels.expansion.advance`."""

    def find_path(self, node: int, style: Style, work: int, deadline: Deadline) -> Path:
        """A shorter one than the node has. If it has none, one that gets near the goal will do."""

    def move(self, edge: int) -> Move: ...
