"""`python -m tests.soak COUNT [FIRST]` judges that many seeds, and tallies what they covered."""

import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir

from tests.claims import judge_seed

FAILED = "FAILED"


def judged(seed):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        try:
            return judge_seed(seed)
        except Exception:
            print(f"seed {seed} failed\n{traceback.format_exc(-2)[-2000:]}", flush=True)
            return {FAILED}


def main(count, first=0):
    tally = Counter({FAILED: 0})
    with ProcessPoolExecutor() as pool:
        for done, met in enumerate(pool.map(judged, range(first, first + count)), 1):
            tally.update(met)
            if done % 100 == 0:
                print(f"{done} domains, {tally[FAILED]} failed", flush=True)
    for what, times in sorted(tally.items()):
        print(f"{times:6}  {what}")
    return bool(tally[FAILED])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
