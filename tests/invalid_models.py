"""Holds the commands against the judge on models that are invalid in some states."""

from pathlib import Path
from unittest.mock import patch

from foalp_cli.instance import tuning as instance_tuning
from tests import claims, plans
from tests.claims import LIMITS, run
from tests.judge import fomdp
from tests.judge.values import Space
from tests.random_domains.faults import spoilt

REACHED, AVOIDED = "a fault is reachable", "no fault is reachable"


def judge_seed(seed, verifies=True):
    """Raises AssertionError for a number that rests on a fault. Gives what was met, for a tally."""
    random, valid, instance = (plans.draw_with_sums if seed % 4 == 2 else plans.draw)(seed)
    return judge_texts(random, spoilt(valid, random), instance)


def judge_texts(random, text, instance):
    Path("random.fomdp").write_text(text)
    Path("judged.inst").write_text(instance)
    mdp, files = fomdp.Instance(fomdp.Domain(text), instance), ("random.fomdp", "judged.inst")
    fault, steps = mdp.nearest_fault()
    if fault is None:
        claims.judge_exact(space := Space(mdp), *files)
        claims.judge_plan(space, *files, *LIMITS)
        run("simulate", *files, "--policy", "random", "--trials", 1, "--steps", 5, *LIMITS)
        return {AVOIDED}

    briefly = "--time-limit", 60, *LIMITS
    commands = [
        ("exact", *files),
        ("plan", *files, "--no-lifted", *briefly),
        ("act", *files, "--policy", "search", "--no-lifted", *briefly),
        ("simulate", *files, "--policy", "random", "--trials", 1, "--steps", 1, *briefly),
    ]
    most_actions = random.choice([-1, *[instance_tuning.MOST_ACTIONS] * 3])
    with patch.object(instance_tuning, "MOST_ACTIONS", most_actions):
        for command in commands:
            assert run(*command, codes=(0, 1)) == (1, None), "a number rests on an invalid model"
    return {REACHED, fault, *["a fault after the first step"] * (steps > 1)}
