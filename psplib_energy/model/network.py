"""Precedence networks, given as each job's successors."""

from collections.abc import Sequence

from psplib_energy.model.errors import InputError

Arcs = Sequence[Sequence[int]]


def reverse(successors: Arcs) -> tuple[tuple[int, ...], ...]:
    """Each job's predecessors, ascending."""
    predecessors: list[list[int]] = [[] for _ in successors]
    for job, following in enumerate(successors):
        for successor in following:
            predecessors[successor].append(job)
    return tuple(map(tuple, predecessors))


def topological_order(successors: Arcs) -> tuple[int, ...]:
    """The jobs, each after its predecessors.

    A cycle is an error that names its jobs.
    """
    waiting = [0] * len(successors)
    for following in successors:
        for successor in following:
            waiting[successor] += 1
    order = [job for job, count in enumerate(waiting) if not count]
    for job in order:
        for successor in successors[job]:
            waiting[successor] -= 1
            if not waiting[successor]:
                order.append(successor)
    if len(order) < len(successors):
        cycle = [str(job + 1) for job in _cycle(successors, waiting)]
        shown = cycle if len(cycle) <= 20 else [*cycle[:19], "...", cycle[-1]]
        raise InputError(
            f"the precedences form a cycle: {' -> '.join(shown)}",
            "Remove one of these arcs.",
        )
    return tuple(order)


def _cycle(successors: Arcs, waiting: list[int]) -> list[int]:
    """A cycle among the jobs that a topological sort left waiting.

    Each of them has a predecessor that waits, so walking back must meet itself.
    """
    predecessors = reverse(successors)
    job = next(job for job, count in enumerate(waiting) if count)
    seen: dict[int, int] = {}
    while job not in seen:
        seen[job] = len(seen)
        job = next(before for before in predecessors[job] if waiting[before])
    walked_back = list(seen)[seen[job] :]
    return [job, *reversed(walked_back)]


def earliest_starts(
    successors: Arcs, order: Sequence[int], durations: Sequence[int]
) -> list[int]:
    """Start times when resources are ignored."""
    starts = [0] * len(successors)
    for job in order:
        finish = starts[job] + durations[job]
        for successor in successors[job]:
            if starts[successor] < finish:
                starts[successor] = finish
    return starts


def descendants(successors: Arcs, order: Sequence[int]) -> list[int]:
    """For each job, the bit set of all jobs that must follow it."""
    reach = [0] * len(successors)
    for job in reversed(order):
        for successor in successors[job]:
            reach[job] |= reach[successor] | 1 << successor
    return reach
