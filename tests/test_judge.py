"""foalp against the judge on seeded random domains, and the judge against known answers."""

import ast
import re
from fractions import Fraction

import pytest

from foalp_cli.formats.ppddl.syntax import keywords
from tests import claims, numbers, ratios, sums
from tests.claims import draw, judge_seed
from tests.judge import fomdp, ppddl
from tests.judge.values import Space
from tests.random_domains import ppddl as random_ppddl
from tests.support import CASES, ROOT, path_of, slow, text_of

SEEDS = range(60)


@pytest.mark.parametrize("first", [0, *slow(*SEEDS[6::6])])
def test_every_claim_is_true_and_most_domains_are_solved(first, monkeypatch):
    # A few seeds use all the time that they get, and are judged on what was proved by then.
    monkeypatch.setattr(claims, "SECONDS_TO_SOLVE", 2)
    met = claims.tally(judge_seed, range(first, first + 6))
    assert any(what.startswith("solved by") for what in met)


@pytest.mark.parametrize("name", ["fomdp", "inst"])
def test_the_random_domains_use_all_of_the_grammar(name):
    grammar, used = fomdp.grammar(name), set()
    if name == "fomdp":
        families = sums, ratios, numbers
        trees = (grammar.parse(it.draw(seed).text) for it in families for seed in SEEDS)
        used |= {part.data for tree in trees for part in tree.iter_subtrees()}
    for drawn in map(draw, SEEDS):
        if not isinstance(drawn, random_ppddl.RandomDomain):
            tree = grammar.parse(drawn.text if name == "fomdp" else drawn.instance())
            used |= {part.data for part in tree.iter_subtrees()}
    # A rule that only passes its one child on leaves no node.
    nodes = {
        rule.alias or rule.origin.name
        for rule in grammar.rules
        if rule.alias or not rule.options.expand1 or sum(not x.is_term for x in rule.expansion) > 1
    }
    assert {node for node in nodes if not node.startswith("_")} == used


def test_the_random_domains_use_all_of_ppddl():
    drawn = [
        generator
        for generator in map(draw, SEEDS)
        if isinstance(generator, random_ppddl.RandomDomain)
    ]
    text = " ".join(
        generator.text + generator.problem("first") + generator.problem("second")
        for generator in drawn
    )
    sections = {keyword for listed in keywords.SECTIONS.values() for keyword in listed}
    others = {"increase", "decrease", "either", "in-package"}
    wanted = {*sections, *keywords.ACTION_KEYS, *keywords.COMPOUND, *others}
    assert wanted - set(re.findall(r"[\w:-]+", text)) == set()
    for oddity in (random_ppddl.BOTH, *(chances[-1] for chances in random_ppddl.ROUNDED)):
        assert oddity in text
    assert re.search(r"\(:init .*\(oneof", text)
    assert any(generator.borrowed for generator in drawn)


def test_the_judge_imports_nothing_of_foalp():
    imported = {
        name.partition(".")[0]
        for path in (ROOT / "tests" / "judge").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in (
            [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
        )
    }
    assert "lark" in imported
    assert not imported & {"foalp_cli", "tests"}


@pytest.mark.parametrize(
    ("name", "instance", "states", "value"),
    [
        ("boxworld", "boxworld-small", 48, 64.176),
        ("elevator", "elevator-three-floors", 33, 165.030),
        ("dock", "dock-start", 2, 100),
    ],
)
def test_the_judge_gives_the_known_answers(name, instance, states, value):
    text = path_of(name).with_name(f"{instance}.inst").read_text(encoding="utf-8")
    space = Space(fomdp.Instance(fomdp.Domain(text_of(name)), text))
    assert len(space.moves) == states
    assert space.at_start(space.optimal()) == pytest.approx(value, abs=0.001)


@pytest.mark.parametrize(
    ("terms", "value"), [("goal", 1), ("reward", 0.99), ("rich", 99), ("unpaid", 0)]
)
def test_the_judge_gives_the_known_answers_for_ppddl(terms, value):
    texts = [(CASES / "pddl" / f"two-metrics{end}.pddl").read_text() for end in ("", f"-{terms}")]
    space = Space(ppddl.Problem(*texts, Fraction(99, 100)))
    assert space.at_start(space.optimal()) == pytest.approx(value)
