"""Times searches on request, for ``schedules.py --against``.

Each line ``solver,set,position,schedules`` is answered with the CPU seconds of that
search. The position runs from 0 to 1 through the set. Only the public API is used, so
that any checkout can be timed.
"""

import sys
import time
from functools import cache

import psplib_energy as pe


def main() -> None:
    load_set = cache(pe.load_set)
    for line in sys.stdin:
        solver, name, position, schedules = line.split(",")
        instances = load_set(name)
        instance = instances[int(float(position) * len(instances))]
        started = time.process_time()
        pe.solve(instance, solver, schedules=int(schedules))
        print(time.process_time() - started, flush=True)


if __name__ == "__main__":
    main()
