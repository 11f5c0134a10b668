"""The judge is on trial: it must catch each of these faults of foalp's."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from foalp_cli.logic.syntax import (
    FALSE,
    TRUE,
    And,
    Atom,
    Definition,
    Forall,
    Implies,
    Not,
    Or,
    Var,
    children,
)
from foalp_cli.model.spelling import Spelling
from tests import ceilings, claims, invalid_models, names, numbers, plans, ratios, rules, sums
from tests.planted import named, plant
from tests.support import ROOT


def gives(value):
    return lambda right, *_: value


def follows_the_ssas(right, *preconditions):
    action = right(*preconditions)
    return replace(action, choices=tuple(replace(it, keeps_state=False) for it in action.choices))


def rewards_go_on(right, domain):
    ended = right(domain)
    return replace(ended, rewards=(*domain.rewards, ended.rewards[-1])) if domain.goal else ended


def bonus_is_late(right, domain):
    goal = domain.goal and replace(domain.goal, bonus=domain.goal.bonus * domain.discount)
    return right(replace(domain, goal=goal))


def goes_on_from_the_goal(right, dynamics, state):
    return None if dynamics.has_move(state) else right(dynamics, state)


def lifted_delete_wins(right, effects, parameters):
    causes = named("causes_of")(effects := list(effects), parameters)
    for head, holds in right(effects, parameters):
        yield head, And((holds, Not(Or(tuple(causes[head][False])))))


def is_paid_in_full(right, tree, chance=None, *rest, **keywords):
    return right(tree, Fraction(1), *rest, **keywords)


def when_has_no_condition(right, tree, *rest):
    return right(replace(tree, condition=TRUE) if isinstance(tree, named("When")) else tree, *rest)


def ground_delete_wins(right, *arguments):
    action = right(*arguments)
    outcomes = (it._replace(effects=it.effects[::-1]) for it in action.outcomes)
    return action._replace(outcomes=tuple(outcomes))


def relaxation_is_low(right, *arguments):
    upper, last_layer = right(*arguments)
    return upper - abs(upper) / 100, last_layer


def takes_the_first_edge(right, *arguments):
    checked = right(*arguments)
    sources = checked.graph.sources.tolist()
    return replace(checked, edges={node: sources.index(node) for node in checked.edges})


def cost_counts_twice(right, advantage):
    doubled = (
        it.map_values(lambda value: named("Linear").of(dict(value.terms), 2 * value.offset))
        for it in advantage.network
    )
    return right(advantage._replace(network=tuple(doubled)))


def has_no_goal(right, domain):
    return right(replace(domain, goal=replace(domain.goal, parts=(FALSE,))))


def start_is_a_dead_end(right, finder, start):
    return right(finder, start) or start


def any_way_will_do(right, graph, targets):
    found = right(graph, targets)
    is_open = ~found.is_sure & (found.policy >= 0)
    return found._replace(admissible=found.admissible | is_open[graph.sources])


def counts_too_soon(right, *arguments):
    checked = right(*arguments)
    return replace(checked, lower=np.where(np.isinf(checked.lower), checked.upper, checked.lower))


def with_attribute(name, value):
    def fault(right, self, *arguments):
        setattr(self, name, value)
        return right(self, *arguments)

    return fault


def counts_each_name(right, term, variable, names, counted=()):
    return [case for name in names for case in right(term, variable, [name], counted)]


def draws_for_each_name(right, event, condition):
    return right(event, children(condition)[0] if isinstance(condition, And) else condition)


def spares_bystanders(right, *arguments):
    residual = right(*arguments)
    return residual._replace(network=residual.network[-1:])


def rates_are_low(right, bellman, operators, reasoner, fomax):
    def low(*arguments):
        worst, lemmas = fomax(*arguments)
        return worst and replace(worst, value=worst.value / 9), lemmas

    return right(bellman, operators, reasoner, low)


def adds_nothing(state, *arguments):
    return named("_Change")()


def roads_go_both_ways(right, travel):
    a, b = travel.variables[-2:]
    yield from right(travel)
    yield "symmetry", Forall(travel.variables, Implies(travel.can(a, b), travel.can(b, a)))


def supplies_never_fall(right, outcome, count, is_up, *rest):
    return right(outcome, count, is_up, *rest) if is_up else 0


def every_relation_is_acyclic(right, policy):
    pairs = [it for it in policy.signature.relations if len(it.sorts) == 2]
    variables = {it.name: (Var("x", it.sorts[0]), Var("y", it.sorts[1])) for it in pairs}
    acyclic = (Definition(name, it, Atom(name, it)) for name, it in variables.items())
    return right(
        replace(policy, acyclic=tuple(acyclic)) if policy.sets and policy.acyclic else policy
    )


def sees_one_update(right, number, level, updates):
    return right(number, level, updates[:1])


def reaches_no_further(right, change, _, known):
    return right(change, [], known)


def case(title, judge, function, fault, seed, saying=""):
    """The seed is the likeliest to show it, and the judge must be `saying` this."""
    return pytest.param(judge, function, fault, seed, saying, id=title)


def in_domains(seed):
    # `verify` would catch some faults first.
    return claims.judge_seed(seed, verifies=False)


def in_sums(seed):
    return sums.judge_seed(seed, verifies=False)


def in_numbers(seed):
    return numbers.judge_seed(seed, verifies=False)


def in_numeric_pddl(seed):
    return numbers.judge_ppddl(seed, verifies=False)


def in_goals(seed):
    return ratios.judge_seed(seed, verifies=False)


def in_rules(seed):
    return rules.judge_seed(seed, verifies=False)


def in_plans(seed):
    return plans.judge_seed(seed, share_solved=0)


def in_names(seed):
    return names.judge_seed(seed, verifies=False)


def in_invalid_models(seed):
    return invalid_models.judge_seed(seed, verifies=False)


FAULTS = [
    case("an ended episode follows the ssas", in_domains, "self_loop", follows_the_ssas, 2),
    case("rewards go on after the end", in_domains, "with_absorbing_states", rewards_go_on, 3),
    case("the bonus comes a step late", in_domains, "with_absorbing_states", bonus_is_late, 2),
    case(
        "an instance goes on from its goal",
        in_domains,
        "Dynamics.terminal_value",
        goes_on_from_the_goal,
        0,
    ),
    case("a delete beats an add", in_domains, "successor_axioms", lifted_delete_wins, 2),
    case(
        "a drawn reward is paid in full",
        in_domains,
        "outcomes.costs",
        is_paid_in_full,
        4,
    ),
    case("a `when` loses its condition", in_domains, "outcomes.outcomes", when_has_no_condition, 8),
    case("rewards count under any metric", in_domains, "counts_rewards", gives(True), 4),
    case(
        "a change is not discounted",
        in_domains,
        "backup.change",
        lambda right, case, operator, _: right(case, operator, Fraction(1)),
        5,
    ),
    case("an unproved lemma is trusted", in_domains, "Reasoner._prove", gives(True), 6),
    case(
        "a fault is not looked for",
        in_invalid_models,
        "require_a_valid_model",
        gives(None),
        0,
        "rests on an invalid model",
    ),
    case(
        "any word may name a constant",
        in_names,
        "names.candidates",
        lambda right, kind, word, _: right(kind, word, Spelling()),
        0,
    ),
    case(
        "a plan has the translation's names",
        in_names,
        "Spelling.word",
        lambda right, spelling, kind, name: name,
        0,
        "a wrong",
    ),
    case(
        "what still matters is forgotten",
        in_plans,
        "TaskModel._merged",
        lambda right, model, now, ever, count: right(model, now, [0] * len(ever), count),
        1,
        "a false interval",
    ),
    case(
        "the relaxation is too low", in_plans, "TaskModel._relax", relaxation_is_low, 2, "a false"
    ),
    case(
        "a ground delete beats an add",
        in_plans,
        "_under",
        ground_delete_wins,
        6,
        "a false interval",
    ),
    case("a toggle only adds", in_plans, "_occurs_negatively", gives(False), 6, "a false interval"),
    case(
        "the plan is not the one that was checked",
        in_plans,
        "discounted.check",
        takes_the_first_edge,
        1,
        "the plan earns less",
    ),
    case("a free move passes for progress", in_goals, "_is_paid", gives(TRUE), 0),
    case("a drop may be above the ratio", in_goals, "_within_the_ratio", cost_counts_twice, 4),
    case("bystanders may be set back", in_goals, "_harms", gives(FALSE), 74),
    case("closed functions count at the goal", in_goals, "value_basis", has_no_goal, 4),
    case(
        "a state that may arrive is called a dead end",
        in_goals,
        "DeadEndFinder._reached_from",
        start_is_a_dead_end,
        5,
    ),
    case("cost comes before probability", in_goals, "shortest_paths.likeliest", any_way_will_do, 9),
    case("a plan counts before it is complete", in_goals, "goal.check", counts_too_soon, 2),
    case(
        "the relaxation pays for free steps",
        in_goals,
        "GoalTaskModel._paid_steps",
        with_attribute("_free_rules", []),
        289,
    ),
    case("an object with two names counts twice", in_sums, "named_terms", counts_each_name, 19),
    case(
        "an object with two names draws twice", in_sums, "Event.outcomes", draws_for_each_name, 85
    ),
    case(
        "a constant's own terms count twice",
        in_sums,
        "named_terms",
        lambda right, term, variable, names, _=(): right(term, variable, names),
        4,
    ),
    case("nothing happens to bystanders", in_sums, "Backups._bystander", spares_bystanders, 2),
    case(
        "an event ignores `do` of an action",
        in_sums,
        "events_under",
        lambda right, domain, action, choice: right(domain, replace(action, name="?"), choice),
        19,
    ),
    case(
        "an event's delete beats an action's add",
        in_sums,
        "GroundEvents.outcomes",
        with_attribute("_of_the_choice", adds_nothing),
        2,
    ),
    case("the rates are too low", in_sums, "least_rates", rates_are_low, 2),
    case(
        "linked objects are summed as unlinked",
        in_sums,
        "ObjectSum.__call__",
        with_attribute("_linked", []),
        155,
    ),
    case(
        "a new pair closes no cycle",
        in_rules,
        "Lemmas.stays_acyclic",
        gives(None),
        240,
        "a false bound",
    ),
    case(
        "induction needs no `acyclic`",
        in_rules,
        "theory.theory",
        every_relation_is_acyclic,
        57,
        "a false bound",
    ),
    case(
        "a cycle at the start is missed",
        in_rules,
        "setting._cycle",
        gives([]),
        2,
        "a false word",
    ),
    case(
        "a supply never falls",
        in_rules,
        "pay.most_change",
        supplies_never_fall,
        38,
        "a false bound",
    ),
    case("a balance is always kept", in_rules, "keeps_balance", gives(True), 38, "a false bound"),
    case(
        "every trip has a way back",
        in_rules,
        "of_a_closure",
        roads_go_both_ways,
        196,
        "a false bound",
    ),
    case("a trip is one step", in_rules, "Routes.longest_trip", gives(1), 105, "on the steps"),
    case(
        "a ceiling takes its clusters' word",
        ceilings.judge_seed,
        "ceiling._maximum",
        gives(0),
        0,
        "a false ceiling",
    ),
    case("any atoms exclude each other", ceilings.judge_seed, "groups._is_kept", gives(True), 2),
    case("a draw's number is never low", ceilings.judge_seed, "Graph.below", gives(1), 0),
    case("only the last change lands", in_numbers, "Total.plus", lambda right, _, last: last, 1),
    case("one update is regressed", in_numbers, "updates.regressed", sees_one_update, 5),
    case("a range has no room to change", in_numeric_pddl, "ranges._reach", reaches_no_further, 3),
]


@pytest.mark.slow
@pytest.mark.parametrize(("judge", "function", "fault", "likeliest", "saying"), FAULTS)
def test_a_planted_fault_is_caught(judge, function, fault, likeliest, saying, monkeypatch):
    if judge in (in_sums, in_numbers):
        monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)
    with monkeypatch.context() as planted, pytest.raises(AssertionError) as caught:
        plant(function, fault, planted)
        for seed in (likeliest, *range(300)):
            judge(seed)
    assert Path(caught.traceback[-1].path).is_relative_to(ROOT / "tests"), "foalp's own assertion"
    assert "a fault in foalp itself" not in str(caught.value)
    assert saying in str(caught.value), str(caught.value)[:300]
    judge(seed)  # so it is the fault that was caught
