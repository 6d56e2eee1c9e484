"""Where the budget and a request to stop end a run."""

from held_schedules import holding_pair

from psplib_energy.solvers.kernels.accounting import affords, count_mode
from psplib_energy.solvers.kernels.compiler import python


def test_the_budget_is_allowed_to_its_last_unit():
    engine, _ = holding_pair(units=5)
    space = engine.space
    space.counters.used = 3
    assert python(affords)(space, 2)
    assert not python(affords)(space, 3)
    assert [python(count_mode)(space) for _ in range(3)] == [True, True, False]
    assert space.counters.used == 5


def test_a_stop_spares_only_the_first_schedule():
    engine, _ = holding_pair(units=5)
    space = engine.space
    space.counters.stop = 1
    assert python(affords)(space, 2)
    space.counters.used = 1
    assert not python(affords)(space, 2)
