"""The passes over a complete schedule: what they change, what they charge, and where the budget stops them."""

from random import Random

import naive
import numpy as np
import pytest

import psplib_energy as pe
from psplib_energy.formats.instances.draft import Draft
from psplib_energy.model import Objective
from psplib_energy.solvers.kernels.accounting import affords, try_mode
from psplib_energy.solvers.kernels.arrays import (
    BACKWARD,
    BEST,
    BUDGET,
    FORWARD,
    MAKESPAN,
    NO_COST,
    STOP,
    USED,
    indices,
)
from psplib_energy.solvers.kernels.compiler import entry, python
from psplib_energy.solvers.kernels.in_place import multi_mode_pass, save_energy
from psplib_energy.solvers.kernels.schemes import justify
from psplib_energy.solvers.memetic.passes import trading_pass
from psplib_energy.solvers.memetic.prices import open_market
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run
from psplib_energy.solvers.published import common

# One job sets the makespan of 10. The other has three speeds, the slower the cheaper.
LONG = pe.Job((pe.Mode(10, (1,), (1,)),), ())
FLEXIBLE = pe.Job(
    (pe.Mode(2, (1,), (5,)), pe.Mode(4, (1,), (3,)), pe.Mode(6, (1,), (2,))), ()
)
PAIR = Draft([LONG, FLEXIBLE], (2,), (99,), 0).complete("pair")


def holding(instance, numbers, starts, units=10**6):
    """An engine whose latest and best schedule is this one, with ``units`` start-time searches left; and its modes."""
    engine = Engine(Run(instance, Objective.of(instance), 0, 1, None, {}))
    modes = engine.project.first_mode[:-1] + np.array(numbers, np.uint32) - np.uint32(1)
    engine.space.best[:] = modes, starts
    engine.space.finish[:] = np.array(starts) + engine.project.duration[modes]
    engine.space.counters[[BUDGET, MAKESPAN]] = units, starts[-1]
    return engine, modes


def final_pass(instance, numbers, starts, direction, may_move, units=10**6):
    """The modes and starts after the energy-saving pass, and the units that it used."""
    engine, _ = holding(instance, numbers, starts, units)
    space = engine.space
    save_energy(engine.project, space, indices(len(starts)), direction, may_move)
    assert (
        space.counters[BEST] < NO_COST
        and (engine.project.lanes[0] == space.profile.T).all()
    )
    return (
        engine.mode_numbers(space.best[0]),
        space.best[1].tolist(),
        space.counters[USED],
    )


def random_schedules(count):
    """Feasible schedules of random instances, with their directions of decoding."""
    for seed in range(count):
        instance, random = (
            naive.random_instance(
                seed, 7, kind=("general", "energy", "budget")[seed % 3]
            ),
            Random(seed),
        )
        numbers = [random.randint(1, len(job.modes)) for job in instance.jobs]
        modes, direction = naive.chosen(instance, numbers), seed % 2
        if naive.keeps_limits(instance, modes):
            order = naive.random_order(instance, random)
            yield (
                instance,
                numbers,
                naive.schedule(instance, order, modes, backward=direction == BACKWARD),
                direction,
            )


def final_pass_in_words(instance, numbers, starts, direction, may_move):
    numbers, starts = list(numbers), list(starts)
    for job in range(1, len(starts) - 1):
        modes = instance.jobs[job].modes
        for number, mode in enumerate(modes, 1):
            current = modes[numbers[job] - 1]
            kept = (
                starts[job]
                if direction == FORWARD
                else starts[job] + current.duration - mode.duration
            )
            places = range(starts[-1] + 1) if may_move else [kept]
            for start in (
                places if instance.energy_of(mode) < instance.energy_of(current) else ()
            ):
                tried = (
                    [*numbers[:job], number, *numbers[job + 1 :]],
                    [*starts[:job], start, *starts[job + 1 :]],
                )
                if naive.is_feasible(instance, *tried):
                    numbers, starts = tried
                    break
    return numbers, starts


@pytest.mark.parametrize(
    ("direction", "may_move", "mode", "start", "tries"),
    [(FORWARD, False, 2, 5, 1), (BACKWARD, False, 3, 1, 2), (FORWARD, True, 3, 0, 2)],
)
def test_the_final_pass_keeps_a_start_or_a_finish_or_moves_the_job(
    direction, may_move, mode, start, tries
):
    found = final_pass(PAIR, [1, 1, 1, 1], [0, 0, 5, 10], direction, may_move)
    assert found == ([1, 1, mode, 1], [0, 0, start, 10], tries)


@pytest.mark.parametrize("may_move", [False, True])
def test_the_final_pass_takes_every_saving_that_is_feasible(may_move):
    saved = 0
    for instance, numbers, starts, decoded in random_schedules(90):
        direction = FORWARD if may_move else decoded
        cheaper, moved = final_pass_in_words(
            instance, numbers, starts, direction, may_move
        )
        found, found_starts, _ = final_pass(
            instance, numbers, starts, direction, may_move
        )
        # Idle time that the pass leaves at the project's beginning or end is cut off.
        idle = min(moved[1:-1]) if direction == BACKWARD else 0
        assert (found, found_starts[1:-1]) == (
            cheaper,
            [start - idle for start in moved[1:-1]],
        )
        assert naive.is_feasible(instance, found, found_starts)
        saved += cheaper != numbers
    assert saved >= 20


@pytest.mark.parametrize("units", [0, 1, 2])
def test_the_final_pass_tries_as_many_modes_as_the_budget_allows(units):
    numbers, _, used = final_pass(
        PAIR, [1, 1, 1, 1], [0, 0, 0, 10], FORWARD, False, units
    )
    assert (numbers[2], used) == (1 + units, units)


def test_basic_ga_moves_no_job_of_its_best_schedule_and_tp_ga_may(monkeypatch):
    calls = []

    def watched(project, space, modes, direction, may_move):
        starts = space.best[1].copy()
        calls.append(
            (direction, may_move, starts, starts + project.duration[space.best[0]])
        )
        save_energy(project, space, modes, direction, may_move)

    monkeypatch.setattr(common, "save_energy", watched)
    for seed in range(12):
        pe.solve(PAIR, "basic-ga", schedules=5, seed=seed)
        direction, may_move, starts, finishes = calls[-1]
        # The short job lies against the end from which its schedule was decoded.
        assert not may_move and (
            starts[2] == 0 if direction == FORWARD else finishes[2] == 10
        )
    assert {direction for direction, *_ in calls} == {FORWARD, BACKWARD}
    pe.solve(PAIR, "tp-ga", schedules=5)
    assert calls[-1][:2] == (FORWARD, True)


def test_a_mode_tried_in_the_final_pass_is_reported_as_one_nth_of_a_schedule():
    # One schedule is sampled. Its flexible job, one of n = 2, has none, one or two cheaper modes to try.
    used = {
        pe.solve(PAIR, "sampling", schedules=2, seed=seed).schedules
        for seed in range(20)
    }
    assert used == {1, 1.5, 2}


def test_the_budget_is_allowed_to_its_last_unit_and_a_stop_spares_only_the_first_schedule():
    space = holding(PAIR, [1] * 4, [0, 0, 0, 10], units=5)[0].space
    space.counters[USED] = 3
    assert python(affords)(space, 2) and not python(affords)(space, 3)
    assert [python(try_mode)(space) for _ in range(3)] == [
        True,
        True,
        False,
    ] and space.counters[USED] == 5
    space.counters[[USED, STOP]] = 0, 1
    assert python(affords)(space, 2)
    space.counters[USED] = 1
    assert not python(affords)(space, 2)


@entry
def justified(project, space, order, modes, direction):
    return justify(project, space, order, modes, direction, NO_COST)


@entry
def lovas_pass(project, space, order, modes, direction):
    return multi_mode_pass(project, space, order, modes, direction)


@entry
def our_pass(project, space, market, order, modes, direction):
    return trading_pass(project, space, market, order, modes, direction, 0, (1.0, 0.0))


@pytest.mark.parametrize(("units", "used"), [(3, 0), (4, 4), (9, 4)])
def test_justification_costs_two_schedules_or_is_left_out(units, used):
    engine, modes = holding(PAIR, [1] * 4, [0, 0, 0, 10], units)
    justified(engine.project, engine.space, engine.order, modes, FORWARD)
    assert engine.space.counters[USED] == used


@pytest.mark.parametrize(
    ("units", "used", "duration"), [(2, 2, 6), (3, 3, 4), (4, 4, 2), (9, 4, 2)]
)
def test_lovas_pass_costs_a_schedule_and_a_unit_for_each_further_mode(
    units, used, duration
):
    slowest_first = Draft(
        [LONG, pe.Job(FLEXIBLE.modes[::-1], ())], (2,), (99,), 0
    ).complete("pair")
    engine, modes = holding(slowest_first, [1] * 4, [0, 0, 0, 10], units)
    lovas_pass(engine.project, engine.space, engine.order, modes, FORWARD)
    assert (engine.space.counters[USED], engine.project.duration[modes[2]]) == (
        used,
        duration,
    )


@pytest.mark.parametrize(("units", "used", "mode"), [(2, 2, 1), (3, 3, 3), (9, 3, 3)])
def test_our_pass_costs_a_schedule_and_a_unit_for_the_mode_it_tries(units, used, mode):
    engine, modes = holding(PAIR, [1] * 4, [0, 0, 0, 10], units)
    market = open_market(PAIR, engine.choices, engine.project, engine.space)
    market.criticality[:] = 0
    our_pass(engine.project, engine.space, market, engine.order, modes, FORWARD)
    assert (engine.space.counters[USED], engine.mode_numbers(modes)[2]) == (used, mode)
