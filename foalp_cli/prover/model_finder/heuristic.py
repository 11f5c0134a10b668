"""Quick answers on cubes, from finite models alone.

They are not proved. They serve to shape basis functions and value functions, whose bounds are
proved afterwards like any others, so a wrong answer can only cost tightness.
"""

from collections import Counter
from collections.abc import Mapping
from copy import copy
from typing import Self

from foalp_cli.logic.cube import EVERYWHERE, Cube, contradictory, free_variables
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import Formula
from foalp_cli.prover import tuning
from foalp_cli.prover.model_finder.bounded import BoundedModelFinder
from foalp_cli.prover.model_finder.encoding import Sizes
from foalp_cli.system.deadline import Deadline


class HeuristicModelFinder:
    def __init__(
        self,
        signature: Signature,
        axioms: Mapping[str, Formula],
        deadline: Deadline,
        least: Sizes | None = None,
    ) -> None:
        self._least = least or {}
        self._signature, self._axioms, self._deadline = signature, list(axioms.values()), deadline
        self._finders: dict[tuple[int, ...], BoundedModelFinder] = {}
        self._answers: dict[Cube, bool] = {}
        # Where the axioms have no small model, fewer of them still tell a lot.
        while self._axioms and self._finder_for(EVERYWHERE).admits(EVERYWHERE) is False:
            self._axioms.pop(0)
            self._finders = {}

    def until(self, deadline: Deadline) -> Self:
        """A view with another deadline, and the same memory."""
        view = copy(self)
        view._deadline = deadline
        return view

    def seems_possible(self, cube: Cube) -> bool:
        self._deadline.check()
        if cube not in self._answers:
            admitted = not contradictory(cube) and self._finder_for(cube).admits(cube)
            self._answers[cube] = admitted is not False
        return self._answers[cube]

    def _finder_for(self, cube: Cube) -> BoundedModelFinder:
        """They have room for the constants, the cube's variables, and one object more."""
        counts = Counter(variable.sort for variable in free_variables(cube))
        named = {sort: len(self._signature.constants_of(sort)) for sort in self._signature.sorts}
        sizes = {it: n + max(tuning.LEAST_MODEL_SIZE, counts[it]) + 1 for it, n in named.items()}
        sizes = {sort: max(size, self._least.get(sort, 0)) for sort, size in sizes.items()}
        key = tuple(sizes.values())
        if key not in self._finders:
            self._finders[key] = BoundedModelFinder(self._signature, self._axioms, sizes)
        return self._finders[key]
