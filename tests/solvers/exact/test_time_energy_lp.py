"""What the LP over mixtures of modes proves alone."""

import psplib_energy as pe


def test_the_lp_proves_that_no_mixture_of_modes_keeps_two_limits():
    idle = (pe.Mode(0, (), (0, 0)),)
    either = (pe.Mode(1, (), (2, 0)), pe.Mode(1, (), (0, 2)))
    jobs = [pe.Job(idle, (1, 2, 3)), *[pe.Job(either, (4,))] * 3, pe.Job(idle, ())]
    instance = pe.Instance("tight", jobs, (), (2, 3))
    assert pe.solve(instance, "bound").status == "infeasible"
