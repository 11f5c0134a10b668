"""`python -m tests.soak [KIND] COUNT [FIRST]` judges seeds, and tallies what they covered."""

import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial

from tests import ceilings, claims, invalid_models, names, numbers, plans, ratios, rules, sums

FAILED = "FAILED"
KINDS = {
    "domains": claims.judge_seed,
    "plans": plans.judge_seed,
    "sums": sums.judge_seed,
    "forall": sums.judge_ppddl,
    "drawn-plans": plans.judge_with_sums,
    "ceilings": ceilings.judge_seed,
    "goals": ratios.judge_seed,
    "costs": ratios.judge_ppddl,
    "numbers": numbers.judge_seed,
    "numeric-pddl": numbers.judge_ppddl,
    "rules": rules.judge_seed,
    "found": rules.judge_found,
    "invalid": invalid_models.judge_seed,
    "names": names.judge_seed,
}


def judged(judge_seed, seed):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        try:
            return judge_seed(seed)
        except Exception:
            print(f"seed {seed} failed\n{traceback.format_exc(-2)[-2000:]}", flush=True)
            return {FAILED}


def main(judge_seed, count, first=0):
    tally = Counter({FAILED: 0})
    with ProcessPoolExecutor() as pool:
        for done, met in enumerate(
            pool.map(partial(judged, judge_seed), range(first, first + count)), 1
        ):
            tally.update(met)
            if done % 100 == 0:
                print(f"{done} domains, {tally[FAILED]} failed", flush=True)
    for what, times in sorted(tally.items()):
        print(f"{times:6}  {what}")
    return bool(tally[FAILED]) or tally[claims.UNSOLVED] > claims.MOST_UNSOLVED * count


if __name__ == "__main__":
    kind = next((word for word in sys.argv[1:] if word in KINDS), "domains")
    sys.exit(main(KINDS[kind], *(int(word) for word in sys.argv[1:] if word != kind)))
