"""A linear program with disjunctions, which grows by the states that witness its faults.

    minimise    objective(w)
    subject to  constraint(w) ≤ 0                for each constraint
                option(w) ≤ 0 for some option    for each disjunction

"Some move is good enough" is such a disjunction, with an option for each move of one state. The
caller asks FOMAX for a state where the optimum fails, adds what that state demands, and repeats.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from foalp_cli.model.linear import Linear, Weights
from foalp_cli.synthesis import tuning
from foalp_cli.synthesis.lp.linear_program import Cbc, LinearProgram, Option
from foalp_cli.system.deadline import Deadline


class DisjunctiveProgram:
    def __init__(self, names: Sequence[str], objective: Linear, cbc: Cbc) -> None:
        self._names, self._objective, self._cbc = list(names), objective, cbc
        self.constraints: dict[Linear, None] = {}
        self.disjunctions: dict[tuple[Option, ...], None] = {}
        self._chosen: list[Linear] = []

    @property
    def size(self) -> int:
        return len(self.constraints) + len(self.disjunctions)

    def require(self, constraints: Iterable[Linear]) -> None:
        self.constraints |= dict.fromkeys(row for row in constraints if not _is_trivial(row))

    def require_one(self, options: Iterable[Iterable[Linear]]) -> None:
        needed = ({row for row in option if not _is_trivial(row)} for option in options)
        distinct = {tuple(sorted(rows, key=repr)) for rows in needed if all(r.terms for r in rows)}
        if () not in distinct:
            self.disjunctions[tuple(sorted(distinct, key=repr))] = None

    def optima(self, deadline: Deadline) -> Iterator[Weights]:
        """One after each growth, until there is none or the program has not grown."""
        for _ in range(tuning.MOST_DISJUNCTIVE_ROUNDS):
            size, weights = self.size, self._solve(deadline)
            if weights is None:
                return
            yield weights
            if self.size == size:
                return

    def linear_program(self) -> LinearProgram:
        """With the options that the last optimum chose."""
        return LinearProgram(self._names, self._objective, [*self.constraints, *self._chosen])

    def _solve(self, deadline: Deadline) -> Weights | None:
        if () in self.disjunctions:
            return None
        relaxed = LinearProgram(self._names, self._objective, list(self.constraints))
        for reach in tuning.REACHES:
            options = relaxed.choose(list(self.disjunctions), reach, self._cbc, deadline)
            if options is not None:
                self._chosen = [row for option in options for row in option]
                program = self.linear_program()
                if best := program.solve(self._cbc, deadline):
                    return self._smallest(program.exact_vertex(best), deadline)
        return None

    def _smallest(self, best: Weights, deadline: Deadline) -> Weights:
        """Of the optima, one with the least Σ|wᵢ|. Needless weights make needless faults."""
        sizes = {f"|{name}|": name for name in self._names}
        as_good = self._objective + Linear(-self._objective.at(best))
        rows = [*self.constraints, *self._chosen, as_good]
        rows += [
            Linear.of({name: Fraction(sign), size: Fraction(-1)})
            for size, name in sizes.items()
            for sign in (1, -1)
        ]
        total = Linear.of(dict.fromkeys(sizes, Fraction(1)))
        program = LinearProgram([*self._names, *sizes], total, rows)
        if (found := program.solve(self._cbc, deadline)) is None:
            return best
        vertex = program.exact_vertex(found)
        is_exact = all(row.at(vertex) <= 0 for row in rows)
        return {name: vertex[name] for name in self._names} if is_exact else best


def _is_trivial(constraint: Linear) -> bool:
    return not constraint.terms and constraint.offset <= 0
