"""The claim of a solution with no discount, under its lemmas: the three conditions of `ratio`."""

from collections.abc import Iterator
from fractions import Fraction

from foalp_cli.formats.numbers import plain, round_up
from foalp_cli.formats.solution.certificate import read_ratio, read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.logic.cube import Cube
from foalp_cli.model.costs import has_lookups
from foalp_cli.model.domain import Domain
from foalp_cli.model.network import Network, weighted
from foalp_cli.prover.prover import Prover
from foalp_cli.system.deadline import Deadline
from foalp_cli.verify.ratio_conditions import RATIO, RatioConditions, uncovered
from foalp_cli.verify.verifier import Verifier, require


class RatioVerifier(Verifier):
    def __init__(self, solution: Solution, written: Domain, deadline: Deadline) -> None:
        super().__init__(solution, written, deadline)
        require(not has_lookups(written), "no ratio can hold for every table of costs")
        ratio, conditions = read_ratio(solution), RatioConditions(written, self._actions)
        assert ratio is not None
        self._ratio, weights = ratio, {**read_weights(solution, written), RATIO: ratio}

        self._checks: list[tuple[Network[Fraction], Cube, str]] = [
            (weighted(network, weights), given, what)
            for network, given, what in conditions.constraints
        ]
        """Each network must be nowhere positive on its cube."""
        paid = {action.name: action for action in conditions.paid}
        obstacles = {name: conditions.obstacles(action, weights) for name, action in paid.items()}
        for name, networks in obstacles.items():
            self._formulas.recognise(paid[name].precondition, *networks)
        for network, given, _ in self._checks:
            self._formulas.recognise(given, network)

        rules = self._rules(self._certificate.progress, paid)
        self._checks += [
            (
                obstacle,
                rule.cube,
                f"`{rule.operator.name}` makes progress where the certificate takes it",
            )
            for rule in rules
            for obstacle in obstacles[rule.operator.name]
        ]
        everywhere = "some action makes progress in every state but the goal's"
        self._checks.append((uncovered(rules), conditions.states, everywhere))
        self._formulas.recognise(conditions.states, uncovered(rules))

    def claims(self, prover: Prover) -> Iterator[str]:
        yield from super().claims(prover)
        for network, given, what in self._checks:
            worst = self._largest(network, given, Fraction(0))
            require(worst is None, f"the lemmas do not show that {what}")
        least = plain(round_up(self._ratio))
        yield "The cost to go, U, is 0 in every goal state."
        yield "In every other state, some action lowers U by at least its cost, which is above 0."
        yield f"No action lowers U by more than {least} times its cost."
        yield (
            "`ratio` holds: the greedy policy reaches the goal with probability 1, at an expected "
            f"cost of at most {least} times the least."
        )
