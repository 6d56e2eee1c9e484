"""Testing and booking a job's energy against the quotas.

Times count in the direction that the meters face. Without quotas nothing is tested or
booked. A job that is tested or booked must finish by `Meters.horizon`.
"""

from numba.cpython.unsafe.numbers import leading_zeros

from psplib_energy.solvers.kernels.arrays import BLOCK, FORWARD, Array, Project, Record
from psplib_energy.solvers.kernels.compiler import entry, inline, signed, unsigned
from psplib_energy.solvers.kernels.meters import Meters
from psplib_energy.solvers.kernels.profile import earliest_start
from psplib_energy.solvers.kernels.vectors import conflicts


@inline
def face(meters: Meters, direction: int, anchor: int) -> None:
    """Turn the empty meters to a direction. Backward time counts down from ``anchor``.

    Before ordinary time 0 the limits repeat as they do after it.
    """
    meters.calendar.anchor = anchor
    for number in range(len(meters.quotas)):
        quota = meters.quotas[number]
        if direction == FORWARD:
            quota.phase = 0
            quota.first_limit = quota.forward_limits
        else:
            intervals_begun = (anchor + quota.length - 1) // quota.length
            quota.phase = intervals_begun * quota.length - anchor
            quota.first_limit = quota.backward_limits + -intervals_begun % quota.count


@inline
def _interval_at(quota: Record, period: int) -> int:
    return signed(unsigned(period + quota.phase) // unsigned(quota.length))


@inline
def _room(meters: Meters, quota: Record, interval: int) -> int:
    """What an interval has left."""
    limit = meters.limits[unsigned(quota.first_limit + interval)]
    return limit - meters.drawn[unsigned(quota.first_drawn + interval)]


@inline
def room_at(meters: Meters, number: int, period: int) -> int:
    """What a quota has left in the interval that holds ``period``."""
    quota = meters.quotas[number]
    return _room(meters, quota, _interval_at(quota, period))


@inline
def _earliest_within(
    meters: Meters, quota: Record, power: int, duration: int, start: int
) -> int:
    """The first start from ``start`` on that one quota allows.

    As a job moves right, its overlap with an interval rises and then falls. So a job
    that overdraws an interval must move until only the periods that the interval can
    pay for are left in it. That settles this interval and all before it.
    """
    interval = _interval_at(quota, start)
    begin = interval * quota.length - quota.phase
    while begin < start + duration <= meters.horizon:
        end = begin + quota.length
        overlap = min(start + duration, end) - max(start, begin)
        room = _room(meters, quota, interval)
        if overlap * power > room:
            start = end if room < power else end - room // power
        interval += 1
        begin = end
    return start


@inline
def earliest_allowed(meters: Meters, mode: int, duration: int, start: int) -> int:
    """A later start if a quota forbids ``start``. No start before it keeps them all."""
    power = meters.power[mode]
    if power:
        for number in range(len(meters.quotas)):
            quota = meters.quotas[number]
            start = _earliest_within(meters, quota, power, duration, start)
    return start


@inline
def overdrawn(meters: Meters, mode: int, duration: int, start: int) -> tuple[int, int]:
    """Where an interval that lacks room for a mode begins and ends; else (0, 0)."""
    power = meters.power[mode]
    finish = start + duration
    for number in range(len(meters.quotas)):
        quota = meters.quotas[number]
        interval = _interval_at(quota, start)
        begin = interval * quota.length - quota.phase
        while begin < finish:
            end = begin + quota.length
            overlap = min(finish, end) - max(start, begin)
            if overlap * power > _room(meters, quota, interval):
                return begin, end
            interval += 1
            begin = end
    return 0, 0


@inline
def keeps_quotas(meters: Meters, mode: int, duration: int, start: int) -> bool:
    """Whether every quota has room for a mode at exactly this start."""
    _, end = overdrawn(meters, mode, duration, start)
    return end == 0


@inline
def _earliest_free(project: Project, profile: Array, mode: int, start: int) -> int:
    """`earliest_start` for a job of any length, a block at a time.

    A job that waits for energy asks again and again, so long jobs must be quick too.
    Its blocks are tested from the last one down, where a conflict moves it furthest.
    """
    duration = untested = project.duration[mode]
    while untested > 0:
        offset = max(untested - BLOCK, 0)
        blocked = 0
        for word in range(len(project.words)):
            demand, guards = project.demand[word, mode], project.words[word].guards
            blocked |= conflicts(profile, word, start + offset, demand, guards)
        blocked &= (1 << (untested - offset)) - 1
        if blocked:
            start += offset + 64 - leading_zeros(blocked)
            untested = duration
        else:
            untested = offset
    return start


@inline
def fit_by(
    project: Project, profile: Array, meters: Meters, mode: int, start: int, latest: int
) -> int:
    """The first start from ``start`` to ``latest`` that fits resources and quotas.

    If there is none, the result is horizon + 1.
    """
    duration = project.duration[mode]
    while start <= latest:
        if duration > BLOCK or len(project.words) > 1:
            free = _earliest_free(project, profile, mode, start)
        else:
            free = earliest_start(project, profile, mode, start)
        if free > latest:
            break
        start = earliest_allowed(meters, mode, duration, free)
        if start == free:
            return start
    return meters.horizon + 1


@inline
def earliest_fit(
    project: Project, profile: Array, meters: Meters, mode: int, start: int
) -> int:
    """`fit_by` the horizon."""
    latest = meters.horizon - project.duration[mode]
    return fit_by(project, profile, meters, mode, start, latest)


@inline
def draw(meters: Meters, mode: int, duration: int, start: int, sign: int) -> None:
    """TAKE a mode's energy from the quotas, or GIVE_BACK what was taken."""
    power = sign * meters.power[mode]
    finish = start + duration
    for number in range(len(meters.quotas)):
        quota = meters.quotas[number]
        interval = _interval_at(quota, start)
        begin = interval * quota.length - quota.phase
        while begin < finish:
            end = begin + quota.length
            overlap = min(finish, end) - max(start, begin)
            meters.drawn[unsigned(quota.first_drawn + interval)] += overlap * power
            interval += 1
            begin = end


@inline
def reset_meters(meters: Meters, periods: int) -> None:
    """Give back all that was drawn in the first ``periods`` periods."""
    for number in range(len(meters.quotas)):
        quota = meters.quotas[number]
        last = _interval_at(quota, min(periods, meters.horizon))
        for interval in range(last + 1):
            meters.drawn[unsigned(quota.first_drawn + interval)] = 0


@entry
def fits_alone(meters: Meters, mode: int, duration: int) -> bool:
    """Whether the empty meters let a mode run anywhere before the deadline."""
    start = 0
    while start < meters.cycle and start + duration <= meters.deadline:
        allowed = earliest_allowed(meters, mode, duration, start)
        if allowed == start:
            return True
        start = allowed
    return False
