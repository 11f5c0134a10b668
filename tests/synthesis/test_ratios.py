"""The ratio of a domain with no discount, through the commands."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import foalp_cli
from foalp_cli.formats.fomdp.reader import read_domain
from foalp_cli.formats.inst.writer import write_instance
from foalp_cli.formats.solution.file import read_solution, write_solution
from foalp_cli.formats.sources import Source
from foalp_cli.system.errors import FalseClaimError, InputError
from tests.judge import fomdp
from tests.judge.values import Space
from tests.ratios import judge_ratio
from tests.support import CASES, exact_weights, foalp, load, solution_of, solved, text_of, verified

LINE = """discount 1 sort Cell static Next(Cell, Cell), End(Cell) fluent At(Cell)
action step(a: Cell, b: Cell) pre At(a) delete At(a) when Next(a, b) add At(b) when Next(a, b)
action jump(a: Cell) cost 0 add At(a)
axiom exists c . End(c) goal exists c . At(c) & End(c)"""
CLIFF = """discount 1 fluent Home, Fallen
action walk pre !Fallen pCase arrives: 0.9 add Home pCase falls: 0.1 add Fallen
action wait goal Home"""


def test_logistics_has_the_known_ratio_and_weights():
    solution = solution_of("logistics")
    assert (solution.ratio, solution.bound, solution.format) == (1.9, None, 2)
    weights = {name: weight for name, weight in exact_weights(solution).items() if weight}
    assert weights == {"waiting": Fraction(38, 9), "riding": Fraction(19, 9), "must_drive": 1}
    assert "at most 1.9 times" in verified(read_solution(write_solution(solution), "it"))[-1]


@pytest.mark.parametrize(("name", "ratio"), [("logistics", 1.9), ("ferry", 4.75)])
def test_generation_finds_the_stages(name, ratio):
    solution = solved(load(name).with_first_basis(0), generate=1)
    assert solution.ratio == ratio
    assert verified(solution)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "ratio"), [("gripper", 2), ("logistics", 3.25)])
def test_plain_ppddl_gets_a_ratio_that_holds_in_its_problem(name, ratio):
    file = CASES / "pddl" / f"{name}.pddl"
    run = foalp("solve", file, "--discount", 1, "--target-bound", ratio, "-o", "solution.json")
    solution = json.loads(run.stdout)
    assert solution["ratio"] == ratio
    assert foalp("verify", "solution.json").returncode == 0
    domain = read_domain(solution["source"])
    text = write_instance(foalp_cli.load(file, domain), domain)
    judge_ratio(Space(fomdp.Instance(fomdp.Domain(solution["source"]), text)), solution, text)


def test_the_commands_state_the_ratio_and_gate_on_it():
    solution_of("logistics").save("it.json")
    assert foalp("bound", "it.json", "--max", 1.9).stdout == "1.9\n"
    assert foalp("bound", "it.json", "--max", 1.89).returncode == 1
    assert foalp("bound", "it.json", "--paper").returncode == 2
    promise = "reaches the goal with probability 1, at an expected cost of at most 1.9 times"
    assert promise in " ".join(foalp("policy", "it.json", "--rows", 1).stdout.split())
    foalp("report", "it.json", "--rows", 1, "-o", "it.html")
    assert promise in Path("it.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "says", "shows"),
    [
        (CLIFF, "No ratio holds under these axioms alone", "init Fallen"),
        (LINE, "No ratio was found", "objects cell1"),
        (text_of("ferry"), "No ratio was found", "init At(car1"),
    ],
    ids=["a dead end", "only a free action leads on", "no basis"],
)
def test_with_no_ratio_it_says_why_and_passes_no_gate(text, says, shows):
    Path("it.fomdp").write_text(text)
    assert json.loads(foalp("solve", "it.fomdp", "-o", "it.json").stdout)["ratio"] is None
    gate = foalp("bound", "it.json", "--max", 10**9)
    assert (gate.returncode, gate.stdout) == (1, "")
    assert says in gate.stderr and shows in gate.stderr
    assert says in foalp("policy", "it.json").stdout
    assert foalp("verify", "it.json").returncode == 2


def forged(change):
    solution = solution_of("logistics")
    certificate = json.loads(json.dumps(solution.certificate))
    others = change(certificate) or {}
    weights = {name: float(Fraction(weight)) for name, weight in certificate["weights"].items()}
    return replace(solution, certificate=certificate, weights=weights, **others)


def halved(certificate):
    certificate["weights"] = {n: str(Fraction(w) / 2) for n, w in certificate["weights"].items()}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda it: {"ratio": 1.8}, "not the one in the certificate"),
        (lambda it: it["ratio"].update(value="9/5"), "by at most the ratio"),
        (lambda it: it["weights"].update(count_Box="1"), "adds 0 to U in a goal state"),
        (halved, "makes progress where"),
        (lambda it: it["ratio"].update(options=it["ratio"]["options"][1:]), "in every state"),
        (lambda it: it["ratio"]["options"][0].update(cube=[]), "does not fit"),
        (
            lambda it: {"source": solution_of("logistics").source.replace("cost 1", "cost 0", 1)},
            "do not show|does not fit",
        ),
    ],
)
def test_verify_proves_each_condition_again(change, reason):
    with pytest.raises(FalseClaimError, match=reason):
        verified(forged(change))


@pytest.mark.parametrize(
    "change", [{"ratio": 0.5}, {"ratio": "1.9"}, {"bound": 0}, {"discount": 0.9}, {"format": 1}]
)
def test_a_file_that_mixes_its_promises_is_refused(change):
    content = json.loads(write_solution(solution_of("logistics"))) | change
    with pytest.raises(InputError, match="not a valid solution"):
        read_solution(json.dumps(content), "it")


def test_greedy_does_not_idle_where_a_free_action_ties_with_progress():
    text = "discount 1 fluent Done action idle cost 0 action work cost 2 add Done goal Done"
    solution = solved(read_domain(text))
    played = foalp_cli.simulate(solution, Source("it", "instance it"), trials=1).policies["greedy"]
    assert (solution.ratio, played.success, played.mean) == (1, 1, -2)


def test_greedy_delivers_many_boxes_within_the_promise():
    boxes = [f"b{number}" for number in range(150)]
    facts = [
        f"BoxIn({b}, c{n % 7}), Dst({b}, c{(n % 7 + 1 + n % 5) % 7})" for n, b in enumerate(boxes)
    ]
    text = (
        f"objects {', '.join(boxes)}: Box, t: Truck, {', '.join(f'c{n}' for n in range(7))}: City"
    )
    instance = Source("it", f"{text} init TruckIn(t, c0), {', '.join(facts)}")
    played = foalp_cli.simulate(solution_of("logistics"), instance, trials=2).policies["greedy"]
    assert played.success == 1
    assert 2 * len(boxes) <= -played.mean <= 38 / 9 * len(boxes)


@pytest.mark.parametrize("options", [{"method": "sdp"}, {"no_models": True}])
def test_a_method_that_finds_no_ratio_is_refused(options):
    with pytest.raises(InputError, match="ratio"):
        solved(load("logistics"), **options)
