"""The factored ALP, on instances that no search can list."""

import json
import pickle
from pathlib import Path
from random import Random

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import foalp_cli
from foalp_cli.instance import tuning as instance_tuning
from foalp_cli.instance.dynamics import Dynamics
from foalp_cli.instance.lifted_values import LiftedValues
from foalp_cli.model import tuning as model_tuning
from foalp_cli.planner import tuning
from foalp_cli.planner.check.dynamics_model import DynamicsModel
from foalp_cli.planner.factored.interior_point import central_path
from foalp_cli.planner.factored.solution import FactoredSolution, trials_for
from foalp_cli.system.deadline import NEVER, Deadline
from tests.judge import fomdp
from tests.judge.values import Space
from tests.sums import tables_of
from tests.support import ROOT, foalp, load, solution_of, text_of


@pytest.fixture(autouse=True)
def simulate_briefly(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_TRIALS", 400)


def network(count, links, up=()):
    facts = [*(f"Link(m{a}, m{b})" for a, b in links), *(f"Up(m{n})" for n in up)]
    return f"objects {', '.join(f'm{n}' for n in range(count))}: Machine init {', '.join(facts)}"


def star(count):
    """The hub is the last by name, and is down."""
    return network(count, [(9, n) for n in range(count) if n != 9], range(0, count, 2))


def instance(text, domain="network"):
    return foalp_cli.loads(text, load(domain))


def solved(domain, text, lifted=None, note=lambda _: None):
    dynamics, lifted = Dynamics(domain), lifted or LiftedValues()
    starts = dynamics.starts(foalp_cli.loads(text, domain))
    return FactoredSolution(trials_for(dynamics, starts, lifted, NEVER), lifted, NEVER, note)


def earned_by(policy, domain, start):
    """By the judge. It is a plan, or one move."""
    space = Space(fomdp.Instance(fomdp.Domain(domain), start))

    def move(state):
        if isinstance(policy, foalp_cli.Plan):
            return policy.proof.move(tables_of(space, policy.proof.dynamics, state))
        return policy

    chosen = {state: [(move(state).name, *move(state).arguments)] for state in space.moves}
    return space.at_start(space.returns(chosen, min))


def hub_first(state, random):
    down = [move for move in state.moves() if move.arguments]
    return max(down, key=lambda move: move.arguments == ("m9",), default=foalp_cli.Move("wait"))


@pytest.mark.slow
def test_on_a_star_it_earns_what_the_hub_first_does_and_nearly_the_ceiling():
    start = instance(star(30))
    policies = {"factored": "factored", "hub": hub_first, "greedy": "greedy", "search": "search"}
    played = foalp_cli.simulate(solution_of("network"), start, policies, trials=30, steps=60)
    assert played.difference("factored", "hub").mean > -2
    assert played.difference("factored", "greedy").mean > 50
    assert played.policies["search"].acted_by == "factored"
    assert played.policies["search"].returns == approx(played.policies["factored"].returns)
    plan = foalp_cli.plan(solution_of("network"), start)
    assert (str(plan.action), plan.acted_by) == ("reboot(m9)", "factored")
    assert plan.lower < plan.estimate < plan.upper
    assert plan.share == plan.estimate / plan.upper > 0.96


def test_the_bounds_for_a_star_of_eight_are_the_known_ones(monkeypatch):
    solution = solved(load("network"), network(8, [(7, n) for n in range(7)], range(3, 7)))
    for stages, known in ((1, 68.6), (6, 64.3)):
        monkeypatch.setattr(tuning, "MOST_STAGES", stages)
        assert solution.upper(NEVER) == approx(known, abs=0.05)


@pytest.mark.slow
def test_plan_prints_an_estimate_and_calls_it_one():
    Path("star.inst").write_text(star(60))
    printed = json.loads(foalp("plan", "network", "star.inst", "--format", "json").stdout)
    assert 0 < printed["estimate_ci95"] < 0.02 * printed["estimate"] < printed["upper"]
    assert printed["share"] == printed["estimate"] / printed["upper"]
    done = foalp("plan", "network", "star.inst", "--format", "text", "--min", 100)
    assert "% of upper" in done.stdout and "It is not proved" in done.stderr
    assert done.returncode == 1, "an estimate met a gate"


def test_a_gate_above_the_ceiling_is_decided():
    plan = foalp_cli.plan("network", instance(star(20)), min=180, no_lifted=True)
    assert plan.upper < 180 and plan.ending == "target"


def test_a_gate_that_waiting_meets_costs_no_program(monkeypatch):
    monkeypatch.setattr(FactoredSolution, "__init__", None)
    plan = foalp_cli.plan("network", instance(star(20)), min=-0.01, no_lifted=True)
    assert plan.lower >= -0.01 and plan.estimate is None


@pytest.mark.parametrize(("work", "share"), [(2 * 10**7, 0.3), (10**9, 0.999)])
def test_the_policys_likeliest_states_prove_its_lower_end(work, share, monkeypatch):
    monkeypatch.setattr(tuning, "WORK_TO_EVALUATE", work)
    monkeypatch.setattr(model_tuning, "MOST_UNROLLED_OUTCOMES", 0)
    monkeypatch.setattr("foalp_cli.api.tuning.USUAL_WORK", 10**7)
    monkeypatch.setattr(tuning, "FIRST_WORK", 10**7)
    start = network(6, [(n, (n + 1) % 6) for n in range(6)], range(4))
    plan = foalp_cli.plan("network", instance(start), no_lifted=True)
    assert (plan.acted_by, plan.ending) == ("factored", "work")
    earned = earned_by(plan, text_of("network"), start)
    assert share * earned < plan.lower <= earned <= plan.upper


def test_a_closed_interval_is_its_own_estimate(monkeypatch):
    monkeypatch.setattr(model_tuning, "MOST_UNROLLED_OUTCOMES", 0)
    plan = foalp_cli.plan("network", "network-small", no_lifted=True)
    assert (plan.ending, plan.acted_by) == ("closed", None)
    assert plan.lower <= plan.estimate <= plan.upper and plan.estimate_ci95 < 1e-6


@pytest.mark.slow
def test_a_machine_with_two_hundred_suppliers_has_small_tables():
    said, text = [], network(201, [(n, 0) for n in range(1, 201)], range(0, 201, 2))
    solution = solved(load("network"), text, note=said.append)
    assert solution.costs.rows < 20 * 201
    assert said == [
        "To keep its tables small, the factored ALP is relaxed: wide conditions are variables of "
        "their own (1)."
    ]
    earned = solution.trials.to_estimate(solution.policy).totals.mean()
    assert earned == approx(solution.upper(NEVER), rel=0.01)


def test_a_van_is_one_variable_and_so_is_a_box():
    solution = solved(load("delivery"), (ROOT / "domains" / "delivery-small.inst").read_text())
    network = solution.trials.network
    rows = {atom: row for (_, row), atom in network.atoms.items()}
    owners = [{rows[atom][0] for atom in group} for group in network.groups]
    assert sorted(map(sorted, owners)) == [["b1"], ["b2"], ["b3"], ["van"]]


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("MOST_ROWS", 100, "the basis has no pairs"), ("MOST_DRAW_OUTCOMES", 3, "are left out")],
)
def test_past_a_limit_it_is_relaxed_with_a_note(limit, value, words, monkeypatch):
    text, said = network(10, [(n, (n + 1) % 10) for n in range(10)], [0]), []
    tight = solved(load("network"), text).upper(NEVER)
    monkeypatch.setattr(tuning, limit, value)
    assert solved(load("network"), text, note=said.append).upper(NEVER) > tight
    assert words in said[0]


@pytest.mark.parametrize(("no_lifted", "stand_in"), [(False, "greedy"), (True, "random")])
def test_where_no_program_fits_another_policy_acts(no_lifted, stand_in, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_ROWS", 1)
    monkeypatch.setattr(tuning, "WORK_TO_EVALUATE", 10**7)
    monkeypatch.setattr("foalp_cli.api.tuning.USUAL_WORK", 10**7)
    given, said = (solution_of("network"), instance(star(20))), []
    options = {"no_lifted": no_lifted, "note": said.append}
    played = foalp_cli.simulate(*given, "factored", trials=2, steps=3, **options)
    assert played.policies["factored"].acted_by == stand_in
    assert sum("more than 1 rows" in note for note in said) == 1
    plan = foalp_cli.plan(*given, **options)
    assert (plan.estimate is None) == no_lifted


def test_a_plan_keeps_what_the_lifted_solution_proves(monkeypatch):
    """Even if the factored policy repairs for nothing, and seems the best."""
    monkeypatch.setattr(model_tuning, "MOST_UNROLLED_OUTCOMES", 0)
    monkeypatch.setattr(instance_tuning, "MOST_EVENT_OUTCOMES", 0)
    monkeypatch.setattr(FactoredSolution, "beats_greedy", lambda *_, **__: True)
    monkeypatch.setattr(
        FactoredSolution, "policy", staticmethod(lambda _, may: may.sum(axis=0) - 1)
    )
    text = text_of("machines").replace("cost 1", "cost 10")
    start = "objects a, b: Machine init Up(a), Up(b)"
    domain = foalp_cli.loads(text)
    plan = foalp_cli.plan(domain, foalp_cli.loads(start, domain))
    assert isinstance(plan.proof.model, DynamicsModel) and plan.acted_by == "factored"
    earned = earned_by(plan, text, start)
    assert earned_by(foalp_cli.Move("repair", ("b",)), text, start) < plan.lower <= earned
    assert plan.estimate == approx(earned, abs=2 * plan.estimate_ci95)


@pytest.mark.slow
def test_it_is_no_worse_than_greedy_where_the_lifted_basis_is_good():
    facts = [f"Waits(b{n}, t{n % 3}), For(b{n}, t{(n + 1) % 3})" for n in range(15)]
    objects = f"{', '.join(f'b{n}' for n in range(15))}: Box, v: Van, t0, t1, t2: Town"
    start = instance(f"objects {objects} init At(v, t0), {', '.join(facts)}", "delivery")
    played = foalp_cli.simulate(solution_of("delivery"), start, ["factored", "greedy"], trials=30)
    lead = played.difference("factored", "greedy")
    assert lead.mean >= -lead.ci95 - 1e-9 and played.policies["greedy"].mean > 100


def test_an_agent_solves_again_for_a_state_with_new_objects_and_can_be_pickled():
    agent = foalp_cli.agent("network", "network-small", "factored", no_lifted=True)
    assert str(agent.act(agent.start)) == "reboot(server)"
    machines = agent.start.objects("Machine")
    links = [("Link", "west", name) for name in machines]
    up = [("Up", name) for name in machines if name != "east"]
    grown = agent.start.changed(add=[*links, *up], objects={"west": "Machine"})
    assert str(pickle.loads(pickle.dumps(agent)).act(grown)) == "reboot(west)"


@pytest.mark.slow
def test_search_does_not_hand_a_far_goal_to_a_policy_that_never_gets_there():
    weather = (
        "fluent Wet(Town) event sky(t: Town) pCase a: 0.1 add Wet(t) pCase b: 0.3 delete Wet(t)"
    )
    domain = foalp_cli.loads(f"{text_of('parcels')}\n{weather}")
    roads = [f"Road(t{n}, t{n + 1}), Road(t{n + 1}, t{n})" for n in range(19)]
    jobs = [f"At(p{n}, t{3 * n}), Dst(p{n}, t{3 * n + 6})" for n in (1, 2, 3)]
    objects = f"objects p1, p2, p3: Parcel, {', '.join(f't{n}' for n in range(20))}: Town"
    start = foalp_cli.loads(f"{objects} init VanAt(t10), {', '.join([*roads, *jobs])}", domain)
    played = foalp_cli.simulate(domain, start, "search", trials=2, no_lifted=True).policies
    assert (played["search"].acted_by, played["search"].success) == ("determinised", 1)


def test_a_later_state_that_is_too_large_gets_an_error_that_names_the_limit(monkeypatch):
    agent = foalp_cli.agent("network", "network-small", "factored", no_lifted=True)
    agent.act(agent.start)
    monkeypatch.setattr(tuning, "MOST_ROWS", 1)
    with pytest.raises(foalp_cli.FoalpError, match="more than 1 rows"):
        agent.act(agent.start.changed(objects={"west": "Machine"}))


def test_it_needs_a_discount():
    done = foalp("act", "ferry", "ferry-small", "--policy", "factored")
    assert done.returncode == 2 and "needs a discount below 1" in done.stderr


def test_odds_that_are_no_distribution_stop_an_episode_in_arrays():
    text = text_of("network").replace("Starved(m) : 0.2", "Starved(m) : 1.2")
    with pytest.raises(foalp_cli.FoalpError, match="the event `fail` are negative or sum to more"):
        solved(foalp_cli.loads(text), star(20)).object_weights()


def test_the_report_shows_which_machine_matters():
    Path("star.inst").write_text(star(14))
    assert foalp("report", "network", "star.inst", "-o", "it.html", "--trials", 5).returncode == 0
    page = Path("it.html").read_text(encoding="utf-8")
    assert all(it in page for it in ("Minus factored", "Of the ceiling", 'class="ceiling"'))
    objects = page.partition("Which objects matter")[2]
    assert objects.partition("<td>")[2].startswith("m9<") and objects.count("<meter") == 14


@pytest.mark.parametrize("block", [3000, 7])
def test_the_solver_agrees_with_highs(block, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_BLOCK", block)
    monkeypatch.setattr(tuning, "WORK_TO_FACTOR", 0)
    monkeypatch.setattr(tuning, "ROUGH_GAP", 1e-5)
    random, sizes = np.random.default_rng(Random(block).getrandbits(32)), [6] * 10
    rows = random.normal(size=(12, 60)) * (random.random((12, 60)) < 0.2)
    rows, rewards = np.vstack([rows, rows[0] + rows[1]]), random.normal(size=60)
    sides, totals = rows @ np.full(60, 1 / 6), np.kron(np.eye(10), np.ones(6))
    best = -linprog(-rewards, A_eq=np.vstack([rows, totals]), b_eq=[*sides, *[1] * 10]).fun
    program = rewards, sparse.csr_array(rows), sides, sizes
    bounds = [point.objective for point in central_path(*program, NEVER)]
    assert best - 1e-9 <= min(bounds) == approx(best, rel=1e-4)
    assert len(list(central_path(*program, Deadline.after(0)))) == 1
