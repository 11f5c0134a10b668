"""A linear program: minimise an affine objective subject to `constraint ≤ 0`."""

import json
import math
import tempfile
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import pulp

from foalp_cli.model.linear import Linear, Weights
from foalp_cli.synthesis.lp.cbc import Cbc, quiet
from foalp_cli.synthesis.lp.echelon import Echelon
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import ToolError

Option: TypeAlias = tuple[Linear, ...]
"""Constraints that hold together."""

_LARGEST_OFFSET = 100  # as CBC sees it
_FLAT = 1e-7  # a slope that CBC cannot tell from zero
_TIGHT = 1e-6  # a relative slack that eight digits cannot tell from zero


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
            return [
                (variables[name], value * units[name]) for name, value in expression.rough_terms
            ]

        costs = dict.fromkeys(variables.values(), 0.0) | dict(terms(self._objective))
        unit = _power_of_two(max(map(abs, costs.values())) or 1) if normalise else 1
        problem += pulp.LpAffineExpression(
            [(variable, cost / unit) for variable, cost in costs.items()]
        )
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
