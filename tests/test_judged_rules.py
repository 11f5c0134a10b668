"""Rule policies against the judge, on seeded pairs of a domain and a policy."""

import pytest

from tests.claims import tally
from tests.judge import fomdp, policy
from tests.random_domains.policies import FAMILIES
from tests.rules import PROVED, draw, judge_found, judge_seed
from tests.support import path_of, policy_of, slow, text_of


@pytest.mark.parametrize("first", [0, *slow(len(FAMILIES))])
def test_every_proved_policy_arrives_and_every_failure_is_one(first):
    met = tally(judge_seed, range(first, first + len(FAMILIES)))
    assert met[PROVED] and any(it.startswith("false") for it in met), met


@pytest.mark.slow
def test_every_found_policy_arrives():
    met = tally(judge_found, range(2, 2 + len(FAMILIES) - 1))
    assert met[PROVED] >= len(FAMILIES) // 2, met


def test_the_random_policies_use_all_of_the_grammar():
    grammar = policy.grammar()
    trees = (grammar.parse(draw(seed).policy) for seed in range(60))
    used = {part.data for tree in trees for part in tree.iter_subtrees()}
    own = {it.origin.name for it in grammar.rules} - {"formula", "implication", "unary"}
    own -= {"compared", "numeral"}  # each is a term
    assert {name for name in own if not name.startswith("_")} <= used


@pytest.mark.parametrize(("name", "moves"), [("beacons", 7), ("crates", 6)])
def test_the_judge_gives_what_can_be_worked_out_by_hand(name, moves):
    domain = fomdp.Domain(text_of(name))
    rules = policy.Policy(domain, policy_of(name))
    instance = fomdp.Instance(domain, path_of(name).with_name(f"{name}-small.inst").read_text())
    run = policy.Run(rules, instance, *instance.starts)
    assert run.is_covered() and run.worst() == pytest.approx((moves, moves))
