"""Holds domains with whole numbers against the judge, by the checks that other domains get."""

from fractions import Fraction
from pathlib import Path
from random import Random

from tests import ceilings, claims, invalid_models, plans, ratios, sums
from tests.judge import fomdp
from tests.random_domains import numbers as random_numbers
from tests.random_domains.sums import init

PLAIN_METHODS = [*sums.METHODS, "sdp", "sdp"]


def draw(seed):
    return random_numbers.RandomDomain(Random(f"numbers {seed}"))


def judge_seed(seed, verifies=True):
    """A bound in every state of every small instance. Then intervals and exact values in one."""
    if seed % 8 == 7:
        workshop = random_numbers.Workshop(Random(f"numbers {seed}"))
        return {"no discount"} | ratios.judge_drawn(workshop, verifies)
    drawn = draw(seed)
    domain = fomdp.Domain(drawn.text)
    starts = [
        text + init(state)
        for text, states in drawn.instances()
        for state in filter(fomdp.Instance(domain, text).is_state, states)
    ]
    if not starts:
        return {"axioms that no small state satisfies"}
    # Value iteration refuses a reward that it cannot regress.
    may_iterate = drawn.is_plain and random_numbers.COUNTED not in drawn.features
    met = sums.judge_drawn(drawn, PLAIN_METHODS if may_iterate else sums.METHODS, verifies)
    texts = drawn.text, drawn.random.choice(starts)
    if fomdp.Instance(domain, texts[1]).nearest_fault()[0]:
        return met | invalid_models.judge_texts(drawn.random, *texts)
    met |= plans.judge_seed(seed, share_solved=0.25, draw=lambda _: (drawn.random, *texts))
    ceilings.judge_seed(seed, draw=lambda _: (drawn.random, *texts))
    return met | {"an interval and a ceiling"}


def judge_ppddl(seed, verifies=True):
    """The translation must be the same MDP as the PDDL, whose numbers have no range."""
    drawn = random_numbers.NumericPddl(Random(f"numeric {seed}"))
    problems = {name: drawn.problem(name) for name in ("first", "second")}
    instances = claims.judge_import(drawn.text, problems, Fraction(1, 2))
    met = {"a number with no value"} if "Has_" in Path("random.fomdp").read_text() else set()
    return met | claims.judge_domain("random.fomdp", instances, "alp", drawn.random, verifies)
