"""The claims of a solution, under its lemmas (see `solution`).

With a discount, no action's Q exceeds V, in its named part or for any bystander, and each error is
no larger than its bound allows. With none, the claims are those of `ratio_conditions`.
"""

from collections.abc import Iterator
from fractions import Fraction

from foalp_cli.formats.numbers import plain, round_up
from foalp_cli.formats.solution.certificate import ErrorClaim, read_ratio, read_weights
from foalp_cli.formats.solution.file import Solution
from foalp_cli.formats.solution.loss import Loss
from foalp_cli.logic.cube import EVERYWHERE, Cube
from foalp_cli.model.backup import Backups
from foalp_cli.model.case import Network, indicator, negated, weighted
from foalp_cli.model.costs import has_lookups
from foalp_cli.model.domain import Domain
from foalp_cli.model.episodes import END
from foalp_cli.prover.prover import Prover
from foalp_cli.system.deadline import Deadline
from foalp_cli.system.errors import FalseClaimError
from foalp_cli.verify.bellman_error import BellmanError, Rule, loss_bound
from foalp_cli.verify.obligations import applicability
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


class BoundVerifier(Verifier):
    def __init__(self, solution: Solution, written: Domain, deadline: Deadline) -> None:
        super().__init__(solution, written, deadline)
        domain, actions = self._domain, self._actions
        self._operators = {action.name: action for action in actions}
        weights, backups = read_weights(solution, domain), Backups(domain, actions, domain.basis)
        self._residuals = [(it, weighted(it.network, weights)) for it in backups.residuals]
        self._bellman = BellmanError(backups, weights)

        for obligation in (applicability([action]) for action in actions):
            self._formulas.recognise(obligation.given, obligation.network)
        for (action, _, given, _), residual in self._residuals:
            self._formulas.recognise(given, residual, self._bellman.advantage(action))
        self._formulas.recognise(EVERYWHERE, self._bellman.idle_error)
        for claim in filter(None, (self._certificate.bound, self._certificate.bound_paper)):
            for rule in self._rules_of(claim):
                self._formulas.recognise(rule.available)

    def claims(self, prover: Prover) -> Iterator[str]:
        yield from super().claims(prover)
        for (action, _, given, sort), residual in self._residuals:
            worst = self._largest(residual, given, Fraction(0))
            where = "where an episode has ended" if action.name == END else f"for `{action.name}`"
            whom = f", for a {sort} that the action does not name" if sort else ""
            require(worst is None, f"V is not shown to be feasible {where}{whom}")
        short = ", short of the goal" if self._has_goal else ""
        yield f"V is feasible, so it is at least V* in every state of every instance{short}."
        solution, tight = self._solution, self._certificate.bound
        assert tight is not None
        proved = self._loss(tight)
        if solution.bound_fixed is not None:
            _require_at_least(solution.loss(), proved, "bound_fixed", "bound_per_object")
        if solution.bound is not None:
            _require_at_least(Loss(Fraction(repr(solution.bound))), proved, "bound", "bound")
        subject = "The bound" if solution.bound is None else "`bound`"
        yield f"{subject} holds: the greedy policy loses at most {proved}."
        if (claimed := solution.bound_paper) is not None:
            claim = self._certificate.bound_paper
            if claim is None or len(claim.actions) != 1:
                raise FalseClaimError("`bound_paper` needs the evidence of a single action")
            proved, key = self._loss(claim, "bound_paper"), "bound_paper"
            _require_at_least(Loss(Fraction(repr(claimed))), proved, key, key)
            yield f"`{key}` holds: the greedy policy loses at most {proved}."

    def _loss(self, claim: ErrorClaim, key: str = "bound") -> Loss:
        """The least that the certificate proves."""
        error, rates = self._error(claim), dict[str, Fraction]()
        for (action, _, given, sort), network in self._bellman.bystanders:
            if sort and action.name in claim.actions:
                worst = self._largest(network, given, Fraction(0)) or Fraction(0)
                rates[sort] = max(worst, rates.get(sort, worst))
        loss = Loss(error, rates).scaled(loss_bound(Fraction(1), self._domain.discount))
        require(error <= claim.error, _too_low(key, loss.fixed))
        return loss

    def _error(self, claim: ErrorClaim) -> Fraction:
        """The formula of `verify.bellman_error`, with every advantage worked out here."""
        actions = [self._operators[name] for name in claim.actions]
        obligation = applicability(actions)
        nowhere = self._largest(obligation.network, obligation.given, Fraction(0)) is None
        require(nowhere, "the actions behind a bound are not shown to cover every state")
        own = [self._least_advantage(Rule(action, action.precondition)) for action in actions]
        least = min((advantage for advantage in own if advantage is not None), default=Fraction(0))
        rules, unused = {}, []
        for rule in self._rules_of(claim):
            if (advantage := self._least_advantage(rule)) is not None:
                rules[rule] = advantage
            # A formula that adds nothing to the value may still link two lemmas.
            unused += [indicator(formula).scaled(Fraction(0)) for formula in rule.available]
        network = (*self._bellman.network(rules, least), *unused)
        return max(self._largest(network, EVERYWHERE) or Fraction(0), Fraction(0))

    def _rules_of(self, claim: ErrorClaim) -> list[Rule]:
        names = [*claim.actions, *(name for name, _ in claim.rules)]
        require(set(names) <= self._operators.keys(), "the certificate names an unknown action")
        for name, _ in claim.rules:
            require(name in claim.actions, f"an option of the certificate does not fit `{name}`")
        return self._rules(claim.rules, self._operators)

    def _least_advantage(self, rule: Rule) -> Fraction | None:
        """None if the rule is never available."""
        loss = self._largest(negated(self._bellman.advantage(rule.operator)), rule.cube)
        return None if loss is None else -loss


def _require_at_least(claimed: Loss, proved: Loss, fixed_key: str, rates_key: str) -> None:
    require(claimed.fixed >= proved.fixed, _too_low(fixed_key, proved.fixed))
    for sort, rate in proved.rates.items():
        require(claimed.rates.get(sort, 0) >= rate, _too_low(rates_key, rate, f" per {sort}"))


def _too_low(key: str, least: Fraction, unit: str = "") -> str:
    return f"`{key}` is below {plain(round_up(least))}{unit}, the least that the certificate proves"
