"""Random networks after ProGen (Kolisch, Sprecher and Drexl 1995).

Give every job a predecessor, then a successor, then add arcs until there are enough.
An arc runs from its *tail* to its *head*. Sets of jobs are bit sets.
"""

from psplib_energy.generator.arcs import arc_count
from psplib_energy.generator.layered import Shape, layered_network
from psplib_energy.generator.stable_random import StableRandom


class _GrowingNetwork:
    """A network of real jobs that can refuse a redundant arc in two bit operations."""

    def __init__(self, shape: Shape, random: StableRandom) -> None:
        self.shape = shape
        self.random = random
        self.arcs = 0
        self.successors: list[list[int]] = [[] for _ in range(shape.jobs)]
        self.predecessors: list[list[int]] = [[] for _ in range(shape.jobs)]
        # [job]: the job and all that follow it.
        self.reach = [1 << job for job in range(shape.jobs)]
        # [job]: the direct successors of the job or of any that precedes it.
        self.spanned = [0] * shape.jobs
        # The jobs that can take another predecessor.
        self.open_heads = (1 << shape.jobs) - (1 << shape.start_jobs)

    def can_take_successor(self, job: int) -> bool:
        return len(self.successors[job]) < self.shape.fan_out

    def link(self, tail: int, head: int) -> None:
        """Add an arc, and leave ``reach`` and ``spanned`` as they are."""
        self.successors[tail].append(head)
        self.predecessors[head].append(tail)
        self.arcs += 1
        if len(self.predecessors[head]) == self.shape.fan_in:
            self.open_heads &= ~(1 << head)

    def compute_closures(self) -> None:
        """Work out ``reach`` and ``spanned`` for the arcs linked so far."""
        for job, successors in enumerate(self.successors):
            self.spanned[job] |= sum(1 << head for head in successors)
            for head in successors:
                self.spanned[head] |= self.spanned[job]
        for job in reversed(range(self.shape.jobs)):
            for head in self.successors[job]:
                self.reach[job] |= self.reach[head]

    def add_random_arc(self, tail: int) -> bool:
        """Give ``tail`` a later successor that makes no arc redundant, if any does."""
        spanned = self.spanned[tail]
        heads = _from_job(tail, self.open_heads & ~self.reach[tail] & ~spanned)
        while heads:
            drawn = self.random.between(tail + 1, self.shape.jobs - 1)
            head = _first_job(_from_job(drawn, heads) or heads)
            if not self.reach[head] & spanned:
                self.link(tail, head)
                _spread(self.reach, self.predecessors, tail, self.reach[head])
                _spread(self.spanned, self.successors, head, spanned)
                _spread(self.spanned, self.successors, tail, 1 << head)
                return True
            heads ^= 1 << head
        return False


def _from_job(first: int, bits: int) -> int:
    """The set without the jobs before ``first``."""
    return bits >> first << first


def _first_job(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def _spread(
    sets: list[int], neighbours: list[list[int]], first: int, bits: int
) -> None:
    """Add ``bits`` to the set of ``first`` and of every job that it leads to."""
    stack = [first]
    while stack:
        job = stack.pop()
        merged = sets[job] | bits
        if merged != sets[job]:
            sets[job] = merged
            stack += neighbours[job]


def _take(items: list[int], index: int) -> int:
    """Remove and return an item in constant time; the last one takes its place."""
    taken = items[index]
    items[index] = items[-1]
    items.pop()
    return taken


def _give_predecessors(network: _GrowingNetwork, arcs: int) -> list[int] | None:
    """Give each job after the start jobs one predecessor.

    Returns the jobs that still need a successor, or None if the arcs cannot suffice.
    """
    shape = network.shape
    first_finish_job = shape.jobs - shape.finish_jobs
    spare_arcs = arcs - (shape.jobs - shape.start_jobs)
    loose_ends = list(range(shape.start_jobs))  # jobs without a successor
    with_room: list[int] = []  # jobs with a successor that can take another
    for job in range(shape.start_jobs, shape.jobs):
        if not loose_ends and not with_room:
            return None
        # Each loose end will take a finish job or a spare arc, so they are rationed.
        finish_jobs_left = shape.finish_jobs - max(0, job - first_finish_job)
        ration = finish_jobs_left + spare_arcs * (job + 1) // shape.jobs
        choices = len(loose_ends)
        if not loose_ends or len(loose_ends) < ration:
            choices += len(with_room)
        index = network.random.below(choices)
        if index < len(loose_ends):
            tail = _take(loose_ends, index)
        else:
            tail = _take(with_room, index - len(loose_ends))
        network.link(tail, job)
        if network.can_take_successor(tail):
            with_room.append(tail)
        if job < first_finish_job:
            loose_ends.append(job)
    return loose_ends if len(loose_ends) <= spare_arcs else None


def _fill_up(network: _GrowingNetwork, arcs: int) -> None:
    """Add random arcs until there are enough, or no job can take another."""
    shape = network.shape
    before_finish_jobs = range(shape.jobs - shape.finish_jobs)
    tails = [job for job in before_finish_jobs if network.can_take_successor(job)]
    while network.arcs < arcs and tails:
        index = network.random.below(len(tails))
        tail = tails[index]
        if not network.add_random_arc(tail) or not network.can_take_successor(tail):
            _take(tails, index)


def _grow(shape: Shape, arcs: int, random: StableRandom) -> list[list[int]] | None:
    """One attempt: the successors of the real jobs, or None at a dead end."""
    network = _GrowingNetwork(shape, random)
    loose_ends = _give_predecessors(network, arcs)
    if loose_ends is None:
        return None
    network.compute_closures()
    for job in sorted(loose_ends, reverse=True):
        if not network.add_random_arc(job):
            return None
    _fill_up(network, arcs)
    return network.successors if network.arcs == arcs else None


def _real_network(shape: Shape, arcs: int, random: StableRandom) -> list[list[int]]:
    """A grown network, or a layered one if every attempt fails."""
    attempts = max(2, min(100, 6000 // shape.jobs))
    for _ in range(attempts):
        if grown := _grow(shape, arcs, random):
            return grown
    return layered_network(shape, arcs, random)


def random_network(
    shape: Shape, nc: float, random: StableRandom
) -> list[tuple[int, ...]]:
    """Successors of all jobs, dummies included, numbered in precedence order."""
    sink = shape.jobs + 1
    start_jobs = tuple(range(1, shape.start_jobs + 1))
    successors = [start_jobs]
    for heads in _real_network(shape, arc_count(shape, nc), random):
        renumbered = tuple(sorted(head + 1 for head in heads))
        successors.append(renumbered or (sink,))
    successors.append(())
    return successors
