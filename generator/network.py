"""Random networks after ProGen (Kolisch, Sprecher and Drexl 1995): give every job its arcs, then fill up."""

from psplib_energy.generator.layered import Shape, layered_network, layerings
from psplib_energy.generator.stable_random import Dice
from psplib_energy.model import InputError


def arc_count(shape: Shape, nc: float) -> int:
    """The arcs between real jobs that give the network complexity ``nc``; refused if out of reach."""
    dummy_arcs, nodes = shape.start_jobs + shape.finish_jobs, shape.jobs + 2
    arcs = int(nc * nodes + 0.5) - dummy_arcs
    spans = sorted((layering.least, layering.most) for layering in layerings(shape))
    if any(least <= arcs <= most for least, most in spans):
        return arcs
    described = (
        f"{shape.jobs} jobs, {shape.start_jobs} start and {shape.finish_jobs} finish jobs, "
        f"fan-in {shape.fan_in} and fan-out {shape.fan_out}"
    )
    if not spans:
        raise InputError(
            f"there is no network with {described}",
            "Use more jobs, larger fans, or fewer at the ends.",
        )
    merged = [list(spans[0])]
    for least, most in spans:
        if least > merged[-1][1] + 1:
            merged.append([least, most])
        merged[-1][1] = max(merged[-1][1], most)
    digits = max(2, len(str(nodes)))
    ranges = " and ".join(
        " to ".join(f"{(end + dummy_arcs) / nodes:.{digits}f}" for end in span)
        for span in merged
    )
    raise InputError(
        f"NC {nc:g} cannot be met with {described}", f"The reachable range is {ranges}."
    )


class _Growing:
    """A network of real jobs with what it takes to refuse a redundant arc in two bit operations."""

    def __init__(self, shape: Shape, dice: Dice) -> None:
        self.shape, self.dice, self.arcs = shape, dice, 0
        self.successors: list[list[int]] = [[] for _ in range(shape.jobs)]
        self.predecessors: list[list[int]] = [[] for _ in range(shape.jobs)]
        self.reach = [
            1 << job for job in range(shape.jobs)
        ]  # the job and all that follow it
        self.spanned = [
            0
        ] * shape.jobs  # direct successors of the job or of any that precedes it
        self.open_heads = (1 << shape.jobs) - (1 << shape.start_jobs)

    def link(self, tail: int, head: int) -> None:
        self.successors[tail].append(head)
        self.predecessors[head].append(tail)
        self.arcs += 1
        if len(self.predecessors[head]) == self.shape.fan_in:
            self.open_heads &= ~(1 << head)

    def index(self) -> None:
        """Work out ``reach`` and ``spanned`` for the arcs linked so far."""
        for job, successors in enumerate(self.successors):
            self.spanned[job] |= sum(1 << head for head in successors)
            for head in successors:
                self.spanned[head] |= self.spanned[job]
        for job in reversed(range(self.shape.jobs)):
            for head in self.successors[job]:
                self.reach[job] |= self.reach[head]

    def add_arc(self, tail: int) -> bool:
        """Give ``tail`` a random later successor that makes no arc redundant, if there is one."""
        spanned, jobs = self.spanned[tail], self.shape.jobs
        heads = (self.open_heads & ~self.reach[tail] & ~spanned) >> tail << tail
        while heads:
            offset = self.dice.between(tail + 1, jobs - 1)
            rest = heads >> offset << offset or heads
            head = (rest & -rest).bit_length() - 1
            if not self.reach[head] & spanned:
                self.link(tail, head)
                _spread(self.reach, self.predecessors, tail, self.reach[head])
                _spread(self.spanned, self.successors, head, spanned)
                _spread(self.spanned, self.successors, tail, 1 << head)
                return True
            heads ^= 1 << head
        return False


def _spread(
    sets: list[int], neighbours: list[list[int]], first: int, bits: int
) -> None:
    stack = [first]
    while stack:
        job = stack.pop()
        if (merged := sets[job] | bits) != sets[job]:
            sets[job] = merged
            stack += neighbours[job]


def _take(items: list[int], index: int) -> None:
    items[index] = items[-1]
    items.pop()


def _attempt(shape: Shape, arcs: int, dice: Dice) -> list[list[int]] | None:
    network = _Growing(shape, dice)
    inner = shape.jobs - shape.finish_jobs
    spare = arcs - (
        shape.jobs - shape.start_jobs
    )  # arcs left for jobs that end up without a successor
    ends, busy = (
        list(range(shape.start_jobs)),
        list[int](),
    )  # jobs that can take a successor: with none, with some
    for job in range(shape.start_jobs, shape.jobs):
        is_thrifty = len(ends) >= shape.finish_jobs + spare * (
            job + 1
        ) // shape.jobs - max(0, job - inner)
        if not ends and not busy:
            return None
        index = dice.below(len(ends) + (0 if is_thrifty and ends else len(busy)))
        pool, index = (ends, index) if index < len(ends) else (busy, index - len(ends))
        tail = pool[index]
        network.link(tail, job)
        _take(pool, index)
        if len(network.successors[tail]) < shape.fan_out:
            busy.append(tail)
        if job < inner:
            ends.append(job)
    network.index()
    if len(ends) > spare or not all(
        network.add_arc(job) for job in sorted(ends, reverse=True)
    ):
        return None
    tails = [
        job for job in range(inner) if len(network.successors[job]) < shape.fan_out
    ]
    while network.arcs < arcs and tails:
        index = dice.below(len(tails))
        if (
            not network.add_arc(tails[index])
            or len(network.successors[tails[index]]) == shape.fan_out
        ):
            _take(tails, index)
    return network.successors if network.arcs == arcs else None


def random_network(shape: Shape, nc: float, dice: Dice) -> list[tuple[int, ...]]:
    """Successors of all jobs, source and sink included, numbered in precedence order."""
    arcs = arc_count(shape, nc)
    attempts = (
        _attempt(shape, arcs, dice) for _ in range(max(2, min(100, 6000 // shape.jobs)))
    )
    real = next(filter(None, attempts), None) or layered_network(shape, arcs, dice)
    inner = [
        tuple(sorted(head + 1 for head in heads)) or (shape.jobs + 1,) for heads in real
    ]
    return [tuple(range(1, shape.start_jobs + 1)), *inner, ()]
