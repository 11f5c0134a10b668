"""A linear program: minimise an affine objective subject to `constraint ≤ 0`.

PuLP builds it and CBC solves it. CBC works in floating point and reports eight digits. Its answers
only steer the search, and no bound rests on them: the weights are checked exactly afterwards.
"""

import json
import math
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import pulp

from foalp_cli.model.linear import Echelon, Linear, Weights
from foalp_cli.synthesis import tuning
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ToolError
from foalp_cli.system.processes import run_program

_FOR_INTEGERS = ("-integerTolerance", "1e-9", "-maxNodes", str(tuning.MOST_NODES), "-solve")
Option: TypeAlias = tuple[Linear, ...]
"""Constraints that hold together."""

_LARGEST_OFFSET = 100  # as CBC sees it
_FLAT = 1e-7  # a slope that CBC cannot tell from zero
_TIGHT = 1e-6  # a relative slack that eight digits cannot tell from zero


class Cbc:
    """The CBC that the user named. Or else PuLP's own, and once that fails, the one on PATH.

    PuLP's build for macOS is for Intel processors, and does not start on Apple's without Rosetta.
    """

    def __init__(self, path: Path | None = None) -> None:
        if path:
            self._programs = [str(path.absolute() if path.exists() else path)]
        else:
            self._programs = [pulp.PULP_CBC_CMD.pulp_cbc_path, *filter(None, [shutil.which("cbc")])]

    def solve(self, problem: Any, deadline: Deadline) -> bool:
        """Solve in place, and say whether an optimum was found."""
        while True:
            try:
                return _run_cbc(self._programs[0], problem, deadline)
            except ToolError as error:
                if len(self._programs) == 1:
                    advice = "put a working CBC on PATH as `cbc`, or name one with --cbc-path"
                    raise ToolError(f"{error}; {advice}") from error
                del self._programs[0]


def _run_cbc(program: str, problem: Any, deadline: Deadline) -> bool:
    """PuLP writes the problem and reads the answer. The process is ours, so we can stop it."""
    solver = pulp.COIN_CMD(path=program, msg=False)
    with tempfile.TemporaryDirectory() as folder:
        question, answer = str(Path(folder) / "in.mps"), str(Path(folder) / "out.txt")
        *naming, _ = problem.writeMPS(question, rename=True)
        method = _FOR_INTEGERS if problem.isMIP() else ["-primalSimplex"]
        command = [solver.path, question, *method, "-solution", answer]
        finished = run_program(command, min(tuning.CBC_SECONDS, deadline.remaining))
        deadline.check()
        try:
            status, values, *_ = solver.readsol_MPS(answer, problem, *naming)
            heading = Path(answer).read_text().partition("\n")[0][:200]
        except (OSError, ValueError, IndexError) as error:
            raise ToolError(f"the LP solver CBC failed: {finished.describe()}") from error
    if finished.code != 0 or not all(map(math.isfinite, values.values())):
        raise ToolError(f"the LP solver CBC failed: {finished.describe()}")
    if status == pulp.LpStatusUndefined:  # which is no word on whether there is an optimum
        raise ToolError(f"the LP solver CBC failed: its answer has an unknown status, {heading!r}")
    problem.assignVarsVals(values)
    return bool(status == pulp.LpStatusOptimal)


@contextmanager
def quiet() -> Iterator[None]:
    """PuLP 3.3 warns of changes in 4.0, which mean nothing to a user."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class LinearProgram:
    """The weights are free in sign. They are rescaled for CBC, whose tolerances are absolute."""

    def __init__(
        self, names: Sequence[str], objective: Linear, constraints: Sequence[Linear]
    ) -> None:
        self._names = list(names)
        self._objective = objective
        self._constraints = constraints
        largest = dict.fromkeys(names, 0.0)
        for constraint in constraints:
            for name, value in constraint.rough_terms:
                largest[name] = max(largest[name], abs(value))
        self._units = {name: _power_of_two(1 / (size or 1)) for name, size in largest.items()}
        offsets = [abs(float(constraint.offset)) for constraint in constraints]
        self._magnitude = _power_of_two(max(offsets, default=0) / _LARGEST_OFFSET or 1)

    def ray(self, cbc: Cbc, deadline: Deadline) -> Weights | None:
        """A direction in which the objective falls for ever, if the constraints leave one."""
        with quiet():
            problem, variables = self._problem(self._units, offset_unit=None)
            if not cbc.solve(problem, deadline):
                raise ToolError("CBC found no optimum of a bounded, feasible linear program")
            falls = (problem.objective.value() or 0) < -_FLAT
        return self._read(variables, 1) if falls else None

    def solve(self, cbc: Cbc, deadline: Deadline) -> Weights | None:
        """An optimum, if CBC finds one."""
        with quiet():
            problem, variables = self._problem(self._units, self._magnitude)
            solved = cbc.solve(problem, deadline)
        return self._read(variables, self._magnitude) if solved else None

    def choose(
        self, disjunctions: Sequence[Sequence[Option]], reach: float, cbc: Cbc, deadline: Deadline
    ) -> list[Option] | None:
        """The options that hold at an optimum that also meets one option of each disjunction.

        Each distinct option has a binary variable, which lifts its limits where it is 0. That needs
        a box around the weights: `reach` times the size that their coefficients suggest.
        """
        options = list(dict.fromkeys(option for some in disjunctions for option in some))
        rows = [row for option in options for row in option]
        whole = LinearProgram(self._names, self._objective, [*self._constraints, *rows])
        units, magnitude = whole._units, whole._magnitude * _LARGEST_OFFSET
        with quiet():
            problem, variables = self._problem(units, magnitude)
            for variable in variables.values():
                variable.bounds(-reach, reach)
            holds = {
                option: problem.add_variable(f"z{index}", cat=pulp.LpBinary)
                for index, option in enumerate(options)
            }
            for option, binary in holds.items():
                for row in option:
                    terms = [(variables[n], value * units[n]) for n, value in row.rough_terms]
                    offset = float(row.offset) / magnitude
                    most = reach * sum(abs(value) for _, value in terms) + abs(offset)
                    problem += pulp.LpAffineExpression([*terms, (binary, most)]) <= most - offset
            for some in disjunctions:
                problem += pulp.lpSum(holds[option] for option in some) >= 1
            if not cbc.solve(problem, deadline):
                return None
        chosen = (max(some, key=lambda it: holds[it].varValue or 0) for some in disjunctions)
        return list(dict.fromkeys(chosen))

    def tight(self, weights: Weights) -> list[Linear]:
        """The constraints that the weights meet with equality, or nearly. The nearest is first."""
        rough = {name: float(value) for name, value in weights.items()}
        slacks = {}
        for constraint in self._constraints:
            terms = [value * rough[name] for name, value in constraint.rough_terms]
            terms.append(float(constraint.offset))
            slacks[constraint] = -sum(terms) / (sum(map(abs, terms)) + self._magnitude)
        near = [constraint for constraint, slack in slacks.items() if slack < _TIGHT]
        return sorted(near, key=lambda constraint: abs(slacks[constraint]))

    def exact_vertex(self, weights: Weights) -> Weights:
        """The exact corner that CBC's digits stand for, or else those digits."""
        equations = Echelon(self._names)
        for constraint in self.tight(weights):
            equations.add(constraint)
        vertex = equations.solution(weights)
        reach = self._magnitude + max(abs(weights[name]) / self._units[name] for name in weights)
        near = all(
            abs(vertex[name] - weights[name]) <= 100 * _TIGHT * reach * self._units[name]
            for name in weights
        )
        return vertex if near and self._excess(vertex) <= self._excess(weights) else weights

    def text(self) -> str:
        """The program in CPLEX's LP format, with the weights in their own units."""
        with quiet(), tempfile.TemporaryDirectory() as folder:
            problem, variables = self._problem(dict.fromkeys(self._names, 1.0), 1.0, False)
            problem.writeLP(path := Path(folder) / "weights.lp")
            legend = [
                f"\\ {variable.name} is {json.dumps(name)}\n"
                for name, variable in variables.items()
            ]
            return "".join(legend) + path.read_text()

    def _excess(self, weights: Weights) -> Fraction:
        return max([Fraction(0), *(constraint.at(weights) for constraint in self._constraints)])

    def _problem(
        self, units: Mapping[str, float], offset_unit: float | None, normalise: bool = True
    ) -> tuple[Any, dict[str, Any]]:
        """Without `offset_unit`, the program of directions: no offsets, and steps of at most 1."""
        problem = pulp.LpProblem("foalp", pulp.LpMinimize)
        reach = (None, None) if offset_unit else (-1, 1)
        variables = {
            name: problem.add_variable(f"w{index}", *reach)
            for index, name in enumerate(self._names)
        }

        def terms(expression: Linear) -> list[tuple[Any, float]]:
            return [(variables[name], it * units[name]) for name, it in expression.rough_terms]

        costs = dict.fromkeys(variables.values(), 0.0) | dict(terms(self._objective))
        unit = _power_of_two(max(map(abs, costs.values())) or 1) if normalise else 1
        problem += pulp.LpAffineExpression([(w, cost / unit) for w, cost in costs.items()])
        for index, constraint in enumerate(self._constraints, 1):
            limit = -float(constraint.offset) / offset_unit if offset_unit else 0
            problem += pulp.LpAffineExpression(terms(constraint)) <= limit, f"c{index}"
        return problem, variables

    def _read(self, variables: Mapping[str, Any], unit: float) -> Weights:
        return {
            name: Fraction(repr(variable.varValue or 0)) * Fraction(self._units[name] * unit)
            for name, variable in variables.items()
        }


def _power_of_two(size: float) -> float:
    """Scaling by one of these loses no digit."""
    return 2.0 ** round(math.log2(size))
