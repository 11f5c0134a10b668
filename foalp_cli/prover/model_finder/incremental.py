"""Finite models of growing sizes: a size is added when a lemma turns out to fail there."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from foalp_cli.logic.cube import EVERYWHERE, Cube, connected
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import Formula, Sort, subterms
from foalp_cli.prover import tuning
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder, UnsatCore, Witness
from foalp_cli.prover.model_finder.encoding import Sizes
from foalp_cli.system.deadline import Deadline


class FiniteModelFinder:
    """Where the axioms have no small model, it is *relaxed*: it keeps as many as have one.

    Its models are then no states, but its cores are still worth putting to the prover.
    """

    def __init__(self, queries: Queries, axioms: Mapping[str, Formula], deadline: Deadline) -> None:
        self._queries, self._axioms = queries, list(axioms.values())
        self._signature = signature = queries.layout.signature
        self._built: dict[tuple[int, ...], BoundedModelFinder] = {}
        self._finders: list[BoundedModelFinder] = []
        first = {
            sort: max(tuning.FIRST_MODEL_SIZE, len(signature.constants_of(sort)) + 2)
            for sort in signature.sorts
        }
        for finder in self._growing(first, signature.sorts, 0, deadline):
            found = finder.search(EVERYWHERE)
            if isinstance(found, Witness):
                self._finders.append(finder)
            if not isinstance(found, UnsatCore):
                break
        self.is_relaxed = not self._finders
        if self.is_relaxed:
            self._axioms = _satisfiable_part(signature, self._axioms, first, deadline)
            self._built.clear()
            self._finders.append(next(self._growing(first, (), 0, deadline)))

    def search(self, cube: Cube) -> Witness | UnsatCore | None:
        """A model on the smallest size that has one, or else a core that no usable size has."""
        for at, finder in enumerate(self._finders):
            found = finder.search(cube)
            if not isinstance(found, UnsatCore):
                break
            # A size has the models of all smaller ones, so the largest that can tell is enough.
            answers = (larger.admits(found.core) for larger in self._finders[:at:-1])
            if not next((answer for answer in answers if answer is not None), False):
                break
        return found

    def smallest(self, cube: Cube) -> Witness | None:
        return next(filter(None, (finder.smallest(cube) for finder in self._finders)), None)

    def fill_one_size(self, cubes: Iterable[Cube], deadline: Deadline) -> bool:
        """Whether each cube has a model with just as many objects as the largest size allows."""
        for cube in cubes:
            deadline.check()
            if not self._finders[-1].admits(cube, in_full=True):
                return False
        return True

    def add_roomier(self, deadline: Deadline) -> Sizes:
        """Add a size with two objects for each that the axioms call for, and one more."""
        if (least := self.smallest(EVERYWHERE)) is None:
            return {}
        sizes = dict(self._finders[-1].sizes)
        for sort, objects in least.state.objects.items():
            named = len(self._signature.constants_of(sort))
            roomy = min(2 * len(objects) - named + 1, tuning.MOST_MODEL_SIZE)
            sizes[sort] = max(sizes[sort], roomy)
        finder = next(self._growing(sizes, (), 0, deadline))
        if finder not in self._finders and finder.admits(EVERYWHERE):
            self._finders.append(finder)
        return self._finders[-1].sizes

    def grow_to_satisfy(self, cubes: Sequence[Cube], deadline: Deadline, most: int) -> list[Cube]:
        """Add the first larger size on which some of the cubes hold, and give those."""
        if not cubes:
            return []
        sorts = self._sorts_to_grow(literal for cube in cubes for literal in cube)
        for finder in islice(self._growing(self._finders[-1].sizes, sorts, 1, deadline), most):
            answers = {}
            for cube in cubes:
                deadline.check()
                answers[cube] = finder.admits(cube)
            if fitting := [cube for cube in cubes if answers[cube]]:
                self._finders.append(finder)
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
    ) -> Iterator[BoundedModelFinder]:
        for step in range(first_step, tuning.MOST_GROWTH + 1):
            deadline.check()
            grown = {sort: size + step * (sort in sorts) for sort, size in sizes.items()}
            key = tuple(grown.values())
            if key not in self._built:
                self._built[key] = BoundedModelFinder(
                    self._signature, self._axioms, grown, self._queries
                )
            yield self._built[key]


def _satisfiable_part(
    signature: Signature, axioms: Sequence[Formula], sizes: Sizes, deadline: Deadline
) -> list[Formula]:
    finder, kept = BoundedModelFinder(signature, [], sizes), list[Formula]()
    for axiom in axioms:
        deadline.check()
        if finder.admits(frozenset([*kept, axiom])):
            kept.append(axiom)
    return kept


def _sorts(formula: Formula) -> set[Sort]:
    return {term.sort for term in subterms(formula)}
