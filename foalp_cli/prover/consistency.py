"""Whether a cube can hold in a state. The question has three answers:

    consistent   a finite state, checked by the evaluator
    excluded     by a lemma: a part of the cube that is impossible
    undecided    treated as consistent, which can only loosen a bound

Most lemmas come from finite models, and are conjectures. A computation may run on them, but its
result counts only after `until_proved` has had a prover refute every lemma that it rests on.

Nearly every true lemma is refuted at a glance, and nearly every false one fails in the next larger
model. So the prover and the model finder take turns, each with more effort than the last time.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self, TypeAlias, TypeVar

from foalp_cli.logic.cube import Cube
from foalp_cli.logic.queries import Queries
from foalp_cli.logic.structure import Signature
from foalp_cli.logic.syntax import Formula
from foalp_cli.logic.tables import Layout
from foalp_cli.prover import tuning
from foalp_cli.prover.dialects import Effort, Length, Status
from foalp_cli.prover.model_finder.bounded import UnsatCore, Witness
from foalp_cli.prover.model_finder.encoding import Sizes
from foalp_cli.prover.model_finder.incremental import FiniteModelFinder
from foalp_cli.prover.prover import Prover
from foalp_cli.prover.tptp import claim_name, write_problem, write_theory
from foalp_cli.system.deadline import Deadline

Result = TypeVar("Result")


@dataclass(frozen=True)
class Excluded:
    lemma: Cube


@dataclass(frozen=True)
class Undecided:
    pass


Verdict: TypeAlias = Witness | Excluded | Undecided


@dataclass(frozen=True)
class Evidence:
    """What a result rests on."""

    lemmas: frozenset[Cube] = frozenset()
    """It is wrong unless each of these is impossible."""
    unproved_lemmas: frozenset[Cube] = frozenset()
    """It could be tighter if one of these undecided cubes were impossible."""

    def __or__(self, other: Self) -> "Evidence":
        return Evidence(self.lemmas | other.lemmas, self.unproved_lemmas | other.unproved_lemmas)


class Reasoner:
    """Decides cubes under one set of axioms, and remembers what it learns."""

    def __init__(
        self,
        signature: Signature,
        axioms: Mapping[str, Formula],
        prover: Prover,
        use_models: bool,
        deadline: Deadline,
    ) -> None:
        self.axioms, self.deadline = axioms, deadline
        self._signature, self._prover = signature, prover
        self._theory = write_theory(signature, axioms)
        self.queries = Queries(Layout(signature))
        """It evaluates formulas in witnesses, and compiles each of them once."""
        self._finder = FiniteModelFinder(self.queries, axioms, deadline) if use_models else None
        self._states = self._finder if self._finder and not self._finder.is_relaxed else None
        """The finder, if its models are states."""
        self._proved: dict[Cube, bool] = {}
        """Every lemma, in the order found, and whether it has been proved."""
        self._answers: dict[Cube, Witness | Undecided] = {}
        self._unprovable: list[Cube] = []
        self._plausible: set[Cube] = set()
        """The undecided cubes that have a model of most of the axioms."""
        self._spent: dict[Cube, tuple[Length, float]] = {}
        """The longest attempt that has failed on a cube."""
        self._glance = Effort(min(1, prover.timeout), Length.GLANCE)
        self._quick = Effort(min(1, prover.timeout), Length.QUICK)
        self._is_frozen = False

    @property
    def has_states(self) -> bool:
        return self._states is not None

    @property
    def lemmas(self) -> Iterable[Cube]:
        return self._proved.keys()

    @property
    def undecided(self) -> list[Cube]:
        open_ = (cube for cube, answer in self._answers.items() if isinstance(answer, Undecided))
        return [cube for cube in open_ if not self.excludes(cube)]

    def excludes(self, cube: Cube) -> bool:
        """Whether a proved lemma rules the cube out."""
        return any(proved and lemma <= cube for lemma, proved in self._proved.items())

    def decide(self, cube: Cube) -> Verdict:
        self.deadline.check()
        if isinstance(known := self._answers.get(cube), Witness):
            return known
        for lemma in self._proved:
            if lemma <= cube:
                return Excluded(lemma)
        verdict = known or self._investigate(cube)
        if not isinstance(verdict, Excluded):
            self._answers[cube] = verdict
        return verdict

    def smallest_witness(self, cube: Cube) -> Witness | None:
        return self._states.smallest(cube) if self._states else None

    def hold_at_one_size(self, cubes: Iterable[Cube]) -> bool:
        """Whether each is known to hold in some state, and all those have the same objects."""
        return bool(self._states and self._states.fill_one_size(cubes, self.deadline))

    def search_roomier_models(self) -> Sizes:
        """Where a sort holds several kinds of object, three in all leave no room for a second."""
        return self._states.add_roomier(self.deadline) if self._states else {}

    def until_proved(
        self, compute: Callable[[], tuple[Result, Evidence]], thorough: bool = False
    ) -> tuple[Result, Evidence]:
        """Repeat a computation until all its lemmas are proved and no unproved one is refuted.

        If `thorough`, an unproved lemma gets all the prover's time, and all its strategies.
        """
        while True:
            result, evidence = compute()
            if self._prove(evidence.lemmas) and not self._retry(evidence.unproved_lemmas, thorough):
                return result, evidence

    def with_axioms(self, axioms: Mapping[str, Formula]) -> Self:
        """A reasoner like this one, which has learnt nothing yet."""
        return type(self)(self._signature, axioms, self._prover, bool(self._finder), self.deadline)

    def until(self, deadline: Deadline) -> Self:
        """A view with another deadline. What either learns, both know."""
        view = copy(self)
        view.deadline = deadline
        return view

    def frozen(self) -> Self:
        """A view that investigates nothing: it has the proved lemmas, and all else is undecided."""
        view = copy(self)
        view._is_frozen = True
        view._proved = {lemma: True for lemma, proved in self._proved.items() if proved}
        return view

    def _investigate(self, cube: Cube) -> Verdict:
        if self._is_frozen:
            return Undecided()
        found = self._search_models(cube)
        if isinstance(found, Witness) and self._states:
            return found
        if isinstance(found, UnsatCore):
            self._proved[found.core] = False
            return Excluded(found.core)
        if found:
            self._plausible.add(cube)
        effort = self._glance if found else self._quick
        lemma = self._attempt([cube], effort, all_strategies=False).get(cube)
        return Undecided() if lemma is None else Excluded(lemma)

    def _search_models(self, cube: Cube) -> Witness | UnsatCore | None:
        """A witness, or a core that the prover has not failed on already."""
        found = self._finder.search(cube) if self._finder else None
        if self._finder and isinstance(found, UnsatCore) and self._is_unprovable(found.core):
            for literal in sorted(found.core):
                other = self._finder.search(cube - {literal})
                if isinstance(other, UnsatCore) and not self._is_unprovable(other.core):
                    return other
            return None
        return found

    def _is_unprovable(self, cube: Cube) -> bool:
        return any(cube <= failed for failed in self._unprovable)

    def _prove(self, lemmas: Iterable[Cube]) -> bool:
        """Prove lemmas. Those that are false, or too hard, are withdrawn."""
        pending = sorted((lemma for lemma in lemmas if not self._proved.get(lemma)), key=sorted)
        failed = self._failures(pending)
        for lemma in failed:
            self._proved.pop(lemma, None)
        return not failed

    def _failures(self, lemmas: Sequence[Cube]) -> list[Cube]:
        for effort, sizes in ((self._glance, 1), (self._quick, tuning.MOST_GROWTH)):
            lemmas = self._still_unproved(lemmas, effort)
            false = self._finder and self._finder.grow_to_satisfy(lemmas, self.deadline, sizes)
            if false:
                return false
        if self._states:  # or else the lemma may well be false in an infinite model
            lemmas = self._still_unproved(lemmas, Effort(self._prover.timeout))
        self._unprovable += lemmas
        return list(lemmas)

    def _still_unproved(self, lemmas: Sequence[Cube], effort: Effort) -> list[Cube]:
        refuted = self._attempt(lemmas, effort, all_strategies=effort is not self._glance)
        self._proved.update(dict.fromkeys(refuted, True))
        return [lemma for lemma in lemmas if lemma not in refuted]

    def _retry(self, cubes: Iterable[Cube], thorough: bool) -> bool:
        """Whether a longer attempt refutes some undecided cube."""
        standing = sorted((cube for cube in cubes if not self.excludes(cube)), key=sorted)
        if thorough:
            return bool(self._attempt(standing, Effort(self._prover.timeout)))
        effort = Effort(self._prover.timeout * tuning.SHARE_FOR_A_RETRY)
        # Unless the user has granted more time than usual, a quick attempt does for these.
        plausible = [c for c in standing if c in self._plausible and effort.seconds <= 1]
        others = [cube for cube in standing if cube not in plausible]
        refuted = self._attempt(plausible, self._quick, all_strategies=False)
        return bool(refuted | self._attempt(others, effort, all_strategies=False))

    def _attempt(
        self, cubes: Sequence[Cube], effort: Effort, all_strategies: bool = True
    ) -> dict[Cube, Cube]:
        """Put cubes to the prover, and give the part of each refuted one that its proof used."""
        rank = (effort.length, effort.seconds)
        fresh = [cube for cube in cubes if not self._is_frozen and self._spent.get(cube, ()) < rank]
        problems = [write_problem(self._theory, sorted(cube)) for cube in fresh]
        refuted = {}
        ask = self._prover.refute_by_portfolio if all_strategies else self._prover.refute
        answers = ask(problems, effort, self.deadline)
        for cube, answer in zip(fresh, answers, strict=True):
            if answer.status is Status.REFUTED:
                refuted[cube] = _used_part(cube, answer.used)
            elif self.deadline.remaining > 0:
                is_final = answer.status is not Status.UNKNOWN
                self._spent[cube] = (Length.FULL, float("inf")) if is_final else rank
        # A part is taken only once it is refuted by itself, as `verify` will have to do.
        parts = sorted({part for cube, part in refuted.items() if part != cube}, key=sorted)
        confirmed = self._attempt(parts, self._quick) if parts else {}
        refuted = {cube: confirmed.get(part, cube) for cube, part in refuted.items()}
        self._proved.update(dict.fromkeys(refuted.values(), True))
        self.deadline.check()
        return refuted


class HeuristicReasoner(Reasoner):
    """It believes a lemma that also holds in the next larger models. No bound may rest on it."""

    def _failures(self, lemmas: Sequence[Cube]) -> list[Cube]:
        if self._finder and (false := self._finder.grow_to_satisfy(lemmas, self.deadline, 1)):
            return false
        self._proved.update(dict.fromkeys(lemmas, True))
        return []


def _used_part(cube: Cube, used: frozenset[str] | None) -> Cube:
    literals = enumerate(sorted(cube))
    part = frozenset(literal for index, literal in literals if claim_name(index) in (used or ()))
    return part or cube
