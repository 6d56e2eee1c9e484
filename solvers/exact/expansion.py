"""One level of the search over partial schedules: start one more job, bound, and drop what is dominated."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from psplib_energy.solvers.exact.dominance import (
    ENERGY,
    HIGH,
    LANES,
    LONGEST,
    LOW,
    MODE_BITS,
    ORIGIN,
    SCORE,
    TIME,
    pays,
    sift,
    time_left,
)
from psplib_energy.solvers.exact.feasible_sets import SCALE
from psplib_energy.solvers.kernels.arrays import STOP, Array, Project
from psplib_energy.solvers.kernels.compiler import (
    allocating,
    inline,
    kernel,
    signed,
    unsigned,
)

_MIX = 0x2545F4914F6CDD1D


class Tables(NamedTuple):
    before: Array  # [job]: bit set of direct predecessors
    after: Array
    need: Array  # [job]: packed demands
    tail: Array  # [job]: the shortest path from its finish to the project's end
    reach: Array  # [job]: the same from its start
    least_energy: Array  # [job]
    prices: Array  # [job, cut]
    worth: Array  # [job, cut]
    most_energy: Array  # [makespan]: of a better schedule that is at least this long
    most_score: Array  # [makespan]: the same for SCALE · energy + rate · makespan
    rate: int
    rates: tuple[
        int, int
    ]  # the least and the most that a period can be worth to a better schedule


class Level(NamedTuple):
    sets: Array
    first: Array  # [set]: its first row
    rows: Array


class _Scratch(NamedTuple):
    jobs: Array  # [0]: running, [1]: by lane, [2]: eligible; [3]: each job's lane in the set reached
    left: Array  # time left of the running jobs
    sums: Array  # [0, cut]: worth of the jobs not started; [1, cut]: with the running ones
    latest: Array  # a row, by the hash of its lanes


@inline
def _into_lane(time: int, lane: int) -> tuple[int, int]:
    shifted = time << 8 * (lane & 7)
    return (shifted, 0) if lane < 8 else (0, shifted)


@inline
def list_lanes(after: Array, started: int, lanes: Array) -> int:
    count, rest = 0, started
    while rest:
        job = trailing_zeros(rest)
        rest &= rest - 1
        lanes[count] = job
        count += after[job] & started == 0
    return count


@inline
def _wait(
    project: Project, tables: Tables, job: int, running: Array, left: Array, count: int
) -> int:
    """How long a job must wait for the running ones."""
    wait = 0
    for index in range(count):
        if tables.before[job] >> running[index] & 1:
            wait = max(wait, left[index])
    while True:
        free, release = project.lanes[0, 0], LONGEST
        for index in range(count):
            if left[index] > wait:
                free -= tables.need[unsigned(running[index])]
                release = min(release, left[index])
        if (free - tables.need[job]) & project.lanes[1, 0] == project.lanes[1, 0]:
            return wait
        wait = release


@inline
def _collect(
    tables: Tables,
    work: _Scratch,
    out: Array,
    first: int,
    size: int,
    child: tuple[int, int, int, int, int],
) -> int:
    """Append a child unless the latest one with the same lanes dominates it, which a hash table finds at once."""
    low, high, time, energy, origin = child
    slot = unsigned((low * _MIX + high) * _MIX >> 40 & len(work.latest) - 1)
    row = work.latest[slot]
    if first <= row < size and out[row, LOW] == low and out[row, HIGH] == high:
        delay, saved = out[row, TIME] - time, energy - out[row, ENERGY]
        if pays(tables.rates, delay, saved):
            return size
        if not pays(tables.rates, -delay, -saved):
            row = size
    else:
        row = size
    work.latest[slot] = row
    (
        out[row, LOW],
        out[row, HIGH],
        out[row, TIME],
        out[row, ENERGY],
        out[row, ORIGIN],
    ) = (
        low,
        high,
        time,
        energy,
        origin,
    )
    return size + (row == size)


@kernel
def _extend(
    project: Project,
    tables: Tables,
    level: Level,
    step: Array,
    rest: tuple[int, int, int],
    work: _Scratch,
    out: Array,
    first: int,
    size: int,
) -> int:
    """Start a job in each mode after each partial schedule of a set. Appends to ``out`` and returns its new size."""
    group, job = step[1], step[2]
    eligible, rest_energy, rest_time = rest
    running, left, lanes = work.jobs[0], work.left, work.jobs[1]
    width = list_lanes(tables.after, level.sets[group], lanes)
    own_lane = work.jobs[3, job]
    for row in range(level.first[group], level.first[group + 1]):
        count = 0
        for lane in range(width):
            running[unsigned(count)], left[unsigned(count)] = (
                lanes[lane],
                time_left(level.rows[row], lane),
            )
            count += left[unsigned(count)] > 0
        wait = _wait(project, tables, job, running, left, count)
        kept = 0
        for index in range(count):
            remaining = left[index] - wait
            running[unsigned(kept)], left[unsigned(kept)] = running[index], remaining
            kept += remaining > 0
        # The first moment at which another job can start: beside this one, or once this one has finished.
        running[kept], left[kept] = job, LONGEST
        beside, afterwards = LONGEST, 0 if eligible == 0 else LONGEST
        for index in range(eligible):
            if beside:
                beside = min(
                    beside,
                    _wait(
                        project, tables, work.jobs[2, index], running, left, kept + 1
                    ),
                )
        for index in range(eligible):
            if beside and afterwards:
                afterwards = min(
                    afterwards,
                    _wait(project, tables, work.jobs[2, index], running, left, kept),
                )
        for mode in range(
            signed(project.first_mode[job]), signed(project.first_mode[job + 1])
        ):
            duration = project.duration[mode]
            advance = min(beside, max(duration, afterwards))
            time, energy = (
                level.rows[row, TIME] + wait + advance,
                level.rows[row, ENERGY] + project.energy[mode],
            )
            remaining = max(duration - advance, 0)
            makespan = time + max(
                rest_time, remaining + tables.tail[job] if remaining else 0
            )
            low, high = _into_lane(remaining, own_lane)
            for index in range(kept):
                remaining = max(left[index] - advance, 0)
                makespan = max(
                    makespan,
                    time + remaining + tables.tail[unsigned(running[index])]
                    if remaining
                    else 0,
                )
                more_low, more_high = _into_lane(
                    remaining, work.jobs[3, unsigned(running[index])]
                )
                low, high = low | more_low, high | more_high
            if (
                makespan < len(tables.most_energy)
                and energy + rest_energy <= tables.most_energy[makespan]
            ):
                if size == len(out):
                    return -1
                size = _collect(
                    tables,
                    work,
                    out,
                    first,
                    size,
                    (low, high, time, energy, row << MODE_BITS | mode),
                )
    return size


@inline
def _score(
    tables: Tables, work: _Scratch, child: Array, width: int, rest_time: int
) -> bool:
    """Store the best bound that the cuts give, and say whether the child can still lead to a better schedule."""
    sums, base, longest = work.sums[1], work.sums[0], rest_time
    for cut in range(len(sums)):
        sums[cut] = base[cut]
    for lane in range(width):
        left, job = np.int32(time_left(child, lane)), work.jobs[1, lane]
        if left:
            longest, prices = max(longest, left + tables.tail[job]), tables.prices[job]
            for cut in range(len(sums)):
                sums[cut] += np.int32(left * prices[cut])
    largest = np.int32(0)
    for cut in range(len(sums)):
        largest = max(largest, sums[cut])
    child[SCORE] = SCALE * child[ENERGY] + tables.rate * child[TIME] + largest
    return child[SCORE] <= tables.most_score[child[TIME] + longest]


@inline
def _prepare(
    project: Project, tables: Tables, started: int, work: _Scratch
) -> tuple[int, int, int]:
    """What all partial schedules of a set share: eligible jobs, the rest's least energy and time, the cuts' sums."""
    eligible = energy = time = 0
    sums = work.sums[0]
    for cut in range(len(sums)):
        sums[cut] = 0
    for job in range(project.jobs):
        if not started >> job & 1:
            energy, time = (
                energy + tables.least_energy[job],
                max(time, tables.reach[job]),
            )
            work.jobs[2, eligible] = job
            eligible += tables.before[job] & ~started == 0
            worth = tables.worth[job]
            for cut in range(len(sums)):
                sums[cut] += worth[cut]
    return eligible, energy, time


@allocating
def expand(
    project: Project,
    tables: Tables,
    level: Level,
    steps: Array,
    following: Level,
    counters: Array,
) -> int:
    """Fill ``following`` from ``steps`` (set reached, set left, job; sorted).

    Returns its number of sets, or −1 to give up.
    """
    work = _Scratch(
        np.zeros((4, project.jobs + 1), np.int64),
        np.zeros(LANES + 2, np.int64),
        np.zeros((2, tables.prices.shape[1]), np.int32),
        np.zeros(2**15, np.int32),
    )
    rows = following.rows
    step = sets = size = 0
    while step < len(steps):
        started = steps[step, 0]
        width = list_lanes(tables.after, started, work.jobs[1])
        if width > LANES:
            return -1
        for lane in range(width):
            work.jobs[3, work.jobs[1, lane]] = lane
        rest = _prepare(project, tables, started, work)
        first = end = size
        while step < len(steps) and steps[step, 0] == started:
            end = _extend(
                project, tables, level, steps[step], rest, work, rows, first, end
            )
            step += 1
            if end < 0 or counters[STOP]:
                return -1
        list_lanes(tables.after, started, work.jobs[1])
        for row in range(first, end):
            if _score(tables, work, rows[row], width, rest[2]):
                for column in range(rows.shape[1]):
                    rows[size, column] = rows[row, column]
                size += 1
        size = first + sift(rows[first:size], width, tables.rates, counters)
        if size > first:
            following.sets[sets], following.first[sets], following.first[sets + 1] = (
                started,
                first,
                size,
            )
            sets += 1
    return sets
