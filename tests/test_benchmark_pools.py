"""A benchmark script that is killed leaves no worker behind."""

import subprocess
import sys

from naive import ROOT
from outside_solvers import is_gone
from processes import started, wait_for

SCRIPT = """
import os, time, pools
pool = pools.process_pool(1)
print(pool.submit(os.getpid).result(), flush=True)
pool.submit(time.sleep, 600).result()
"""


def test_a_worker_ends_with_its_script():
    options = {"cwd": ROOT / "benchmarks", "stdout": subprocess.PIPE}
    with started(sys.executable, "-c", SCRIPT, **options) as script:
        worker = int(script.stdout.readline())
        assert not is_gone(worker)
    wait_for(lambda: is_gone(worker))
