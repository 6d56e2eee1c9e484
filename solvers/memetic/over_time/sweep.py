"""One sweep: a beam search that fills a quota's intervals one after another.

Where energy is the bottleneck, a short schedule leaves almost nothing of any interval
unused. A change to an activity list reshuffles every later interval, so breeding seldom
gets them all right at once. A sweep selects after each interval instead.

Every job has one mode, so a job's number is also its mode's. A *partial schedule* is a
row of finish times, in which a job that has not started has horizon + 1.
"""

from typing import NamedTuple

from psplib_energy.solvers.kernels.accounting import affords, count_mode
from psplib_energy.solvers.kernels.arrays import Array, Project, Workspace, by_reference
from psplib_energy.solvers.kernels.compiler import entry, inline, kernel, signed
from psplib_energy.solvers.kernels.metered_schemes import close_schedule
from psplib_energy.solvers.kernels.meters import Meters
from psplib_energy.solvers.kernels.mirror import last_job, opposite
from psplib_energy.solvers.kernels.population import copy, rank_by_cost
from psplib_energy.solvers.kernels.profile import GIVE_BACK, TAKE, book, ready_time
from psplib_energy.solvers.kernels.quotas import draw, face, fit_by, room_at
from psplib_energy.solvers.kernels.randomness import below, uniform

EXTENSIONS = 20  # of each partial schedule in each interval
_DELAYED = 0.5  # share of the jobs that look for a place from a random period on
_CUT_SHORT = 0.125  # share of the extensions that start at most two jobs


@by_reference
class Beam(NamedTuple):
    """The partial schedules of a sweep, and what it judges them by."""

    parents: Array  # [row, job]: those that were kept after the last interval
    children: Array  # [row, job]: their extensions
    traits: Array  # [row] of TRAITS, for the children
    ranking: Array  # [row]
    slots: Array  # a hash table of the children's rows plus 1; a power of two long
    worth: Array  # [job]: of one of its periods
    codes: Array  # [job]: random numbers, which add up to a signature
    tail: Array  # [job]: the longest path from its start to the end
    share: Array  # [job, resource]: its demand as a share of the capacity
    work_left: Array  # [resource]: scratch, in periods of the whole resource
    ready_jobs: Array  # scratch
    shortest: Array  # [job]: the shortest complete schedule
    quota: int  # whose intervals are filled
    longest_interval: int


class _Interval(NamedTuple):
    """The periods in which jobs are being started, in a schedule that has a target."""

    begin: int
    end: int
    target: int
    direction: int


@kernel
def _enter(
    project: Project, space: Workspace, meters: Meters, job: int, sign: int
) -> None:
    """TAKE or GIVE_BACK a job's resources and energy, at its time in ``finish``."""
    duration = project.duration[job]
    start = space.finish[job] - duration
    book(project, space.profile, job, start, sign)
    draw(meters, job, duration, start, sign)


@inline
def _extend(
    project: Project,
    space: Workspace,
    meters: Meters,
    beam: Beam,
    interval: _Interval,
    count: int,
) -> int:
    """Start jobs in random order while they fit. ``count`` jobs are ready at first.

    Returns how many have started. They are listed in ``space.per_job``.
    """
    random, candidates = space.random, space.job_list
    begin, end, target, direction = interval
    onward = opposite(direction)
    copy(candidates, beam.ready_jobs[:count])
    most = below(random, 3) if uniform(random) < _CUT_SHORT else project.jobs
    room = room_at(meters, beam.quota, begin)
    started = 0
    while count and started < most:
        chosen = below(random, count)
        job = signed(candidates[chosen])
        count -= 1
        candidates[chosen] = candidates[count]
        if meters.power[job] > room or not count_mode(space):
            continue
        start = max(ready_time(project, space.finish, job, direction), begin)
        if uniform(random) < _DELAYED:
            start += below(random, end - start)
        latest_start = min(end - 1, target - beam.tail[job])
        start = fit_by(project, space.profile, meters, job, start, latest_start)
        if start > latest_start:
            continue
        space.finish[job] = start + project.duration[job]
        _enter(project, space, meters, job, TAKE)
        room = room_at(meters, beam.quota, begin)
        space.per_job[started] = job
        started += 1
        first = signed(project.link_start[onward, job])
        for link in range(first, first + project.degree[onward, job]):
            successor = project.links[link]
            is_real = successor != last_job(project, direction)
            if (
                is_real
                and ready_time(project, space.finish, successor, direction) < end
            ):
                candidates[count] = successor
                count += 1
    return started


@inline
def _periods_done(project: Project, space: Workspace, job: int, end: int) -> int:
    """How much of a started job lies before ``end``."""
    return project.duration[job] - max(space.finish[job] - end, 0)


@inline
def _code(space: Workspace, beam: Beam, job: int, end: int) -> int:
    """A started job's part in the signature, which tells running from finished."""
    return beam.codes[job] if space.finish[job] <= end else beam.codes[job] >> 7


@inline
def _keep(space: Workspace, beam: Beam, rows: int, cost: int, signature: int) -> int:
    """Make the current partial schedule a child, unless its twin is as good.

    Twins have the same jobs finished and the same running. Returns the rows in use.
    """
    mask = len(beam.slots) - 1
    slot = signature & mask
    while beam.slots[slot] and beam.traits[beam.slots[slot] - 1].signature != signature:
        slot = (slot + 1) & mask
    row = signed(beam.slots[slot]) - 1
    if row < 0:
        row = rows
        rows += 1
        beam.slots[slot] = rows
    elif beam.traits[row].cost <= cost:
        return rows
    beam.traits[row].cost = cost
    beam.traits[row].signature = signature
    copy(beam.children[row], space.finish)
    return rows


@inline
def _can_finish(
    project: Project, space: Workspace, beam: Beam, interval: _Interval, started: int
) -> bool:
    """Whether each resource's work after the interval fits before the target."""
    for resource in range(len(beam.work_left)):
        left = beam.work_left[resource]
        for job in space.per_job[:started]:
            done = _periods_done(project, space, job, interval.end)
            left -= beam.share[job, resource] * done
        if left > max(interval.target - interval.end, 0) + 1e-6:
            return False
    return True


@kernel
def _branch(
    project: Project,
    space: Workspace,
    meters: Meters,
    beam: Beam,
    interval: _Interval,
    rows: int,
) -> int:
    """Add extensions of the partial schedule in ``space.finish`` to the children.

    A child is better the more energy it has drawn, by its jobs' worth. Returns the rows
    in use.
    """
    begin, end, target, direction = interval
    finish, unstarted = space.finish, meters.horizon + 1
    still_matters = begin - beam.longest_interval
    for resource in range(len(beam.work_left)):
        beam.work_left[resource] = 0
    worth = signature = waiting = ready = 0
    for job in range(1, project.jobs - 1):
        done = 0
        if finish[job] == unstarted:
            if begin + beam.tail[job] > target:
                return rows
            waiting += 1
            beam.ready_jobs[ready] = job
            ready += ready_time(project, finish, job, direction) < end
        else:
            done = _periods_done(project, space, job, end)
            worth += beam.worth[job] * done
            signature += _code(space, beam, job, end)
        for resource in range(len(beam.work_left)):
            periods_left = project.duration[job] - done
            beam.work_left[resource] += beam.share[job, resource] * periods_left
    for job in range(1, project.jobs - 1):
        if still_matters < finish[job] < unstarted:
            _enter(project, space, meters, job, TAKE)

    last = last_job(project, direction)
    for _ in range(EXTENSIONS if ready else 1):
        started = _extend(project, space, meters, beam, interval, ready)
        if started == waiting:
            finish[last] = ready_time(project, finish, last, direction)
            if finish[last] < beam.shortest[last]:
                copy(beam.shortest, finish)
        elif _can_finish(project, space, beam, interval, started):
            own_worth, own_signature = worth, signature
            for job in space.per_job[:started]:
                own_worth += beam.worth[job] * _periods_done(project, space, job, end)
                own_signature += _code(space, beam, job, end)
            rows = _keep(space, beam, rows, -own_worth, own_signature)
        for job in space.per_job[:started]:
            _enter(project, space, meters, signed(job), GIVE_BACK)
            finish[job] = unstarted

    for job in range(1, project.jobs - 1):
        if still_matters < finish[job] < unstarted:
            _enter(project, space, meters, job, GIVE_BACK)
    return rows


@entry
def sweep(
    project: Project,
    space: Workspace,
    meters: Meters,
    beam: Beam,
    modes: Array,
    direction: int,
    target: int,
) -> None:
    """Look for a schedule that ends by ``target``, which is within the deadline."""
    face(meters, direction, target)
    quota = meters.quotas[beam.quota]
    last = last_job(project, direction)
    for job in range(project.jobs):
        beam.parents[0, job] = beam.shortest[job] = meters.horizon + 1
    beam.parents[0, last_job(project, opposite(direction))] = 0
    parents = 1
    for opening in range(-quota.phase, target + 1, quota.length):
        interval = _Interval(max(opening, 0), opening + quota.length, target, direction)
        for slot in range(len(beam.slots)):
            beam.slots[slot] = 0
        rows = signed(0)
        for parent in range(parents):
            if affords(space, 1):
                copy(space.finish, beam.parents[parent])
                rows = _branch(project, space, meters, beam, interval, rows)
        if beam.shortest[last] <= target:
            copy(space.finish, beam.shortest)
            close_schedule(project, space, meters, modes, direction)
        if beam.shortest[last] <= target or rows == 0:
            return
        for row in range(rows):
            beam.ranking[row] = row
        rank_by_cost(beam.traits, beam.ranking[:rows])
        parents = min(rows, len(beam.parents))
        for parent in range(parents):
            copy(beam.parents[parent], beam.children[beam.ranking[parent]])
