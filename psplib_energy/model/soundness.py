"""What every instance must satisfy: sizes, modes, the network and the names."""

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

from psplib_energy.model import limits
from psplib_energy.model.errors import InputError
from psplib_energy.model.job import check_mode, check_successors, is_dummy
from psplib_energy.model.limits import check_range
from psplib_energy.model.units import check_text

if TYPE_CHECKING:
    from psplib_energy.model.instance import Instance


def check(instance: "Instance") -> None:
    """Refuse an instance that is malformed or past a limit, and name the offender."""
    _check_sizes(instance)
    grid = instance.grid
    resources = (len(instance.capacities), len(instance.limits))
    # A grid is sound in itself, but may have been made for other resources.
    if grid is None or (grid.renewable, grid.nonrenewable) != resources:
        _check_modes(instance)
        _check_network(instance)
    _check_names(instance)


def _check_sizes(instance: "Instance") -> None:
    check_range("the number of jobs", instance.job_count, 2, limits.JOBS + 2)
    for kind, amounts in (("R", instance.capacities), ("N", instance.limits)):
        check_range("the number of resources", len(amounts), 0, limits.RESOURCES)
        for number, amount in enumerate(amounts, 1):
            check_range(
                f"the availability of {kind} {number}", amount, 0, limits.CAPACITY
            )
    marked = instance.energy_resource
    if marked is not None and marked not in range(len(instance.limits)):
        raise InputError(
            f"there is no resource N {marked + 1} to mark as energy",
            f"The project has {len(instance.limits)} non-renewable resources.",
        )


def _check_names(instance: "Instance") -> None:
    for kind, names, count in (
        ("job", instance.job_names, instance.job_count),
        ("renewable resource", instance.resource_names, len(instance.capacities)),
    ):
        if names and len(names) != count:
            raise InputError(
                f"there are {len(names)} names for {count} {kind}s",
                "Give one for each, or none. An empty name is allowed.",
            )
        for number, name in enumerate(names, 1):
            check_text(f"the name of {kind} {number}", name)


def _all_within(values: Sequence[int], high: int) -> bool:
    """Whether all values are whole numbers from 0 to ``high``."""
    if not set(map(type, values)) <= {int}:
        return False
    distinct = set(values)
    return not distinct or (min(distinct) >= 0 and max(distinct) <= high)


def _all_modes_are_sound(instance: "Instance") -> bool:
    """A quick test of whole columns, which cannot name an offender."""
    counts = {len(job.modes) for job in instance.jobs}
    if min(counts) < 1 or max(counts) > limits.MODES:
        return False
    modes = (mode for job in instance.jobs for mode in job.modes)
    durations, demands, consumption = zip(*modes, strict=True)
    if set(map(type, demands + consumption)) != {tuple}:
        return False
    amounts = list(chain.from_iterable({*demands, *consumption}))
    return (
        set(map(len, demands)) == {len(instance.capacities)}
        and set(map(len, consumption)) == {len(instance.limits)}
        and _all_within(durations, limits.DURATION)
        and _all_within(amounts, limits.DEMAND)
    )


def _check_modes(instance: "Instance") -> None:
    """Name the first mode that is out of range or has the wrong number of demands."""
    if _all_modes_are_sound(instance):
        return
    renewable = len(instance.capacities)
    nonrenewable = len(instance.limits)
    for number, job in enumerate(instance.jobs, 1):
        check_range(
            f"the number of modes of job {number}", len(job.modes), 1, limits.MODES
        )
        for index, mode in enumerate(job.modes, 1):
            check_mode(f"job {number}, mode {index}", mode)
            if (len(mode.demands), len(mode.consumption)) != (renewable, nonrenewable):
                raise InputError(
                    f"job {number}, mode {index} has {len(mode.demands)} renewable and "
                    f"{len(mode.consumption)} non-renewable demands",
                    f"The project has {renewable} and {nonrenewable} such resources.",
                )


def _check_network(instance: "Instance") -> None:
    """Refuse all but an acyclic network from one source to one sink."""
    jobs = instance.jobs
    check_range(
        "the number of arcs", sum(map(len, instance.successors)), 1, limits.ARCS
    )
    heads = list(chain.from_iterable(instance.successors))
    if not _all_within(heads, len(jobs) - 1):
        for number, job in enumerate(jobs, 1):
            check_successors(number, job.successors, len(jobs))
    order = instance.order
    if not (is_dummy(jobs[0]) and is_dummy(jobs[-1])):
        raise InputError(
            "the first and last job must be the source and the sink",
            "Give each one mode, all zero.",
        )
    preceded = set(heads)
    for index in order:
        is_source = index == 0
        is_sink = index == len(jobs) - 1
        has_predecessor = index in preceded
        has_successor = bool(jobs[index].successors)
        if has_predecessor == is_source or has_successor == is_sink:
            raise InputError(
                f"job {index + 1} does not lie between the source and the sink",
                "Link it to both, directly or not.",
            )
