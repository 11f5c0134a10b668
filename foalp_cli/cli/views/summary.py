"""A solution in words. Nothing here needs rich, so a pipeline does not load it."""

from decimal import Decimal
from typing import NamedTuple

from foalp_cli.formats.numbers import plain, write_value
from foalp_cli.formats.solution.caveats import HEADLINES
from foalp_cli.formats.solution.file import Solution
from foalp_cli.model.criterion import GoalCost
from foalp_cli.model.spelling import DOMAIN

ASSUMES, GOALS = "Assumes", "Goals"
UNREACHABLE = "The goal cannot be reached: no sequence of actions and outcomes leads to it."

_TRY_RULES = " `foalp prove` may find rules that are proved to solve every instance."
_STILL_PLANS = (
    "`foalp plan`, `act` and `simulate` still work on an instance: they seek the highest "
    "probability of the goal, and then the least expected cost."
)
_GROWS = "the paper's bound is a single number, and here the loss may grow with the instance."
_NO_SINGLE_ACTION = (
    "the paper's bound needs one action that applies in every state, and no action is proved to "
    "apply everywhere. foalp's own bound needs no such action."
)


def write_bound(bound: float | None) -> str:
    return "none" if bound is None else plain(Decimal(repr(bound)))


def write_loss(solution: Solution) -> str:
    return str(solution.loss()) if solution.bound_fixed is not None else write_bound(solution.bound)


def why_no_equation_10(solution: Solution) -> str:
    return _GROWS if solution.has_bound and solution.loss().grows else _NO_SINGLE_ACTION


class Summary(NamedTuple):
    """What a solution says under its criterion."""

    headline: str
    figures: dict[str, str]
    """The first is the one that is promised."""
    meaning: str
    weights: str | None
    """What they are, unless there are none to show."""
    advice: str = ""
    """It follows the meaning, for whoever has just solved."""


def summarise(solution: Solution) -> Summary:
    if solution.policy is not None:
        return _of_rules(solution)
    if isinstance(solution.criterion, GoalCost):
        return _of_a_ratio(solution)
    where = f"In every instance of {solution.domain}, of any size and from any state,"
    if solution.goals:
        meaning = (
            f"This solves {solution.domain} for one goal of each shape, with no loss guarantee."
        )
    elif not solution.has_bound:
        meaning = "No bound is proved for this value function."
    elif solution.bound == 0:
        meaning = f"{where} acting greedily on this value function is optimal."
    else:
        meaning = (
            f"{where} acting greedily on this value function earns at most "
            f"{write_loss(solution)} less expected discounted reward than acting optimally."
        )
    figures = {"Bound": write_loss(solution), "Equation 10": write_bound(solution.bound_paper)}
    figures["Objective"] = f"{write_value(solution.objective)} ({solution.objective_name})"
    headline = f"bound {write_loss(solution)}" if solution.has_bound else "no bound"
    return Summary(headline, figures, meaning, "Weight")


def _of_a_ratio(solution: Solution) -> Summary:
    figures = {"Ratio": (ratio := write_bound(solution.ratio))}
    if caveat := solution.why_no_ratio:
        meaning = f"{HEADLINES[caveat['kind']]}. {_STILL_PLANS}"
        return Summary("no ratio", figures, meaning, None, _TRY_RULES)
    cost = f"an expected cost of at most {ratio} times the least possible"
    meaning = (
        f"In every instance of {solution.domain}, of any size and from any state, the greedy "
        "policy reaches the goal with probability 1, at "
        f"{'the least possible expected cost' if solution.ratio == 1 else cost}."
    )
    return Summary(f"ratio {ratio}", figures, meaning, "Cost to go")


def _of_rules(solution: Solution) -> Summary:
    from foalp_cli.model.domain import chance_in
    from foalp_cli.model.goals import goal_schemas

    policy, moves = solution.parsed_policy, str(solution.moves)
    domain = policy.domain
    figures = {"Moves": moves, "Rules": str(len(policy.rules))}
    assumed = [*policy.assumptions(), *(f"axiom {axiom.name}" for axiom in domain.axioms)]
    figures |= {ASSUMES: ", ".join(assumed)} if assumed else {}
    if domain.pddl:
        figures[GOALS] = ", ".join(schema.relation for schema in goal_schemas(domain))
    covered = " whose start meets what is assumed" * bool(assumed)
    covered += f" {'and ' * bool(assumed)}whose goal is of those kinds" * bool(domain.pddl)
    reach = f"in at most {moves} moves"
    reach = f"with probability 1, {reach} in expectation" if chance_in(domain) else reach
    meaning = (
        f"In every instance of {domain.spelling.word(DOMAIN, domain.name)}{covered}, of any size, "
        f"the rules reach the goal {reach}, whichever objects they pick."
        + " A count is that of the start." * any(solution.moves.per_count.values())
        + " A trip is one move." * bool(policy.travels)
    )
    return Summary(f"at most {moves} moves", figures, meaning, None)


def effort(solution: Solution) -> str:
    stats = solution.stats
    return (
        f"{stats['constraints']} constraints, {stats['prover_calls']} prover calls, "
        f"{stats['undecided']} undecided, {stats['seconds']:.1f} s"
    )


def short_summary(solution: Solution) -> str:
    headline, figures, meaning, _, advice = summarise(solution)
    if solution.policy is not None:
        terms = "".join(f"{key}: {figures[key]}.\n" for key in (ASSUMES, GOALS) if key in figures)
        heading = f"Proved a policy for {solution.domain}: {headline} ({effort(solution)})."
        return f"{heading}\n{terms}{meaning}"
    return f"Solved {solution.domain}: {headline} ({effort(solution)}).\n{meaning}{advice}"
