"""measure.py CAP COMMAND…: run it, and then print its exit code, seconds and peak bytes.

A child's peak memory starts at its parent's, so the parent has to be as small as this one.
"""

import os
import signal
import sys
import time

if __name__ == "__main__":
    started = time.perf_counter()
    child = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGTERM))
    signal.alarm(int(sys.argv[1]))
    _, status, usage = os.wait4(child, 0)
    optimum = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(os.waitstatus_to_exitcode(status), time.perf_counter() - started, optimum)
