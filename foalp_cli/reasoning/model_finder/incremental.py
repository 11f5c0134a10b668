"""Small worlds of growing sizes: a rung is added when a lemma turns out to fail on it."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from foalp_cli.logic.cube import EVERYWHERE, Cube, connected
from foalp_cli.logic.signature import Signature
from foalp_cli.logic.syntax import Formula, Sort, subterms
from foalp_cli.reasoning.model_finder.bounded import NoWorld, Witness, Worlds
from foalp_cli.reasoning.model_finder.encoding import Sizes
from foalp_cli.system.deadline import Deadline

_FIRST_SIZE = 3
_MOST_GROWTH = 6


class Ladder:
    """It has no rung if the axioms have no small model."""

    def __init__(self, signature: Signature, axioms: Sequence[Formula], deadline: Deadline) -> None:
        self._signature = signature
        self._axioms = axioms
        self._built: dict[tuple[int, ...], Worlds] = {}
        self._rungs: list[Worlds] = []
        first = {
            sort: max(_FIRST_SIZE, len(signature.constants_of(sort)) + 2)
            for sort in signature.sorts
        }
        for worlds in self._growing(first, signature.sorts, 0, deadline):
            found = worlds.search(EVERYWHERE)
            if isinstance(found, Witness):
                self._rungs.append(worlds)
            if not isinstance(found, NoWorld):
                break

    def search(self, cube: Cube) -> Witness | NoWorld | None:
        """A world on the lowest rung that has one, or else a core that no usable rung has."""
        found: Witness | NoWorld | None = None
        for worlds in self._rungs:
            if isinstance(found, NoWorld) and not isinstance(worlds.search(found.core), Witness):
                continue
            found = worlds.search(cube)
            if not isinstance(found, NoWorld):
                break
        return found

    def smallest(self, cube: Cube) -> Witness | None:
        return next(filter(None, (worlds.smallest(cube) for worlds in self._rungs)), None)

    def grow_to_fit(
        self, cubes: Sequence[Cube], deadline: Deadline, most: int = _MOST_GROWTH
    ) -> list[Cube]:
        """Add the first larger rung on which some of the cubes hold, and give those."""
        if not self._rungs:
            return []
        sorts = self._sorts_to_grow(literal for cube in cubes for literal in cube)
        for worlds in islice(self._growing(self._rungs[-1].sizes, sorts, 1, deadline), most):
            answers = {}
            for cube in cubes:
                deadline.check()
                answers[cube] = worlds.admits(cube)
            if fitting := [cube for cube in cubes if answers[cube]]:
                self._rungs.append(worlds)
                return fitting
            if not (cubes := [cube for cube in cubes if answers[cube] is False]):
                break
        return []

    def _sorts_to_grow(self, literals: Iterable[Formula]) -> set[Sort]:
        """Those that the literals speak of, and those that the axioms tie to them."""
        sorts = {sort for literal in literals for sort in _sorts(literal)}
        ties = [_sorts(axiom) for axiom in self._axioms]
        groups = connected(self._signature.sorts, lambda sort: [sort], ties)
        return {sort for group in groups if sorts.intersection(group) for sort in group}

    def _growing(
        self, sizes: Sizes, sorts: Collection[Sort], first_step: int, deadline: Deadline
    ) -> Iterator[Worlds]:
        for step in range(first_step, _MOST_GROWTH + 1):
            deadline.check()
            grown = {sort: size + step * (sort in sorts) for sort, size in sizes.items()}
            key = tuple(grown.values())
            if key not in self._built:
                self._built[key] = Worlds(self._signature, self._axioms, grown)
            yield self._built[key]


def _sorts(formula: Formula) -> set[Sort]:
    return {term.sort for term in subterms(formula)}
