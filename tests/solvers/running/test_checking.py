"""A run earns its status, and one that contradicts itself earns none."""

import pytest
from naive import chain

from psplib_energy.solvers.parts.run import SolverError, Stop
from psplib_energy.solvers.running.checking import check
from psplib_energy.solvers.running.planning import plan


def test_the_status_follows_the_schedule_and_the_bound():
    run = plan(chain(3)).start(Stop())
    assert check(run) == "none found"
    run.offer(modes=(1, 1, 1), starts=(0, 2, 5))
    assert check(run) == "feasible"
    run.offer(modes=(1, 1, 1), starts=(0, 0, 3))
    assert check(run) == "optimal"
    run.prove(4)
    with pytest.raises(SolverError, match="contradicts"):
        check(run)
