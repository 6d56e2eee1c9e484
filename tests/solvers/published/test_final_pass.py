"""How the published methods call the energy-saving pass."""

from held_schedules import PAIR

import psplib_energy as pe
from psplib_energy.solvers.kernels.arrays import BACKWARD, FORWARD
from psplib_energy.solvers.kernels.in_place import save_energy
from psplib_energy.solvers.published import final_pass


def test_basic_ga_moves_no_job_of_its_best_schedule_and_tp_ga_may(monkeypatch):
    calls = []

    def watched(project, space, modes, direction, may_move):
        starts = space.best["start"].copy()
        finishes = starts + project.duration[space.best["mode"]]
        calls.append((direction, may_move, starts, finishes))
        save_energy(project, space, modes, direction, may_move)

    monkeypatch.setattr(final_pass, "save_energy", watched)
    for seed in range(12):
        pe.solve(PAIR, "basic-ga", schedules=5, seed=seed)
        direction, may_move, starts, finishes = calls[-1]
        assert not may_move
        # The short job lies against the end from which its schedule was decoded.
        if direction == FORWARD:
            assert starts[2] == 0
        else:
            assert finishes[2] == 10
    assert {direction for direction, *_ in calls} == {FORWARD, BACKWARD}
    pe.solve(PAIR, "tp-ga", schedules=5)
    assert calls[-1][:2] == (FORWARD, True)


def test_a_mode_tried_in_the_final_pass_is_reported_as_one_nth_of_a_schedule():
    # One schedule is sampled. Its flexible job, one of n = 2, has none, one or two
    # cheaper modes to try.
    used = {
        pe.solve(PAIR, "sampling", schedules=2, seed=seed).schedules
        for seed in range(20)
    }
    assert used == {1, 1.5, 2}
