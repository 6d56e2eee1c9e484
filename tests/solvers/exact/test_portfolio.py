"""What `exact` reports when it cannot finish."""

import psplib_energy as pe
from psplib_energy.solvers.exact import levels, portfolio


def test_a_hard_instance_gives_its_best_and_its_bound_at_the_limit(monkeypatch):
    def run_out_of_time(engine, *_):
        engine.run.stop.request()

    (instance,) = pe.generate(jobs=60, rs=0.2, rf=1)
    monkeypatch.setattr(portfolio, "_FIRST_TRY", 0)
    monkeypatch.setattr(levels, "search", run_out_of_time)
    result = pe.solve(instance, "exact", schedules=500)
    assert result.status == "feasible"
    assert result.cost == pe.solve(instance, "memetic", schedules=500).cost
    assert (
        instance.lb0 * instance.e_min
        < result.cost_bound
        == pe.bound(instance).cost
        < result.cost
    )
    assert not pe.front(instance, time_limit=0.5)[0].proven
