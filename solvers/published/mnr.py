"""MM-HGA's mode assignments: minimum normalised resources (MNR), its randomised form, and massive mutation."""

import numpy as np

from psplib_energy.model import Instance, Objective
from psplib_energy.solvers.kernels.accounting import excess
from psplib_energy.solvers.kernels.arrays import (
    Array,
    Project,
    Workspace,
    pack,
    usable_modes,
)
from psplib_energy.solvers.kernels.compiler import inline, kernel
from psplib_energy.solvers.kernels.modes import (
    excess_after,
    mode_count,
    other_mode,
    random_mode,
    switch,
)
from psplib_energy.solvers.kernels.operators import copy, real_job
from psplib_energy.solvers.kernels.randomness import below
from psplib_energy.solvers.parts.reduction import reduce_modes

_DRAWS = 200  # random mode assignments per instance


def mnr_modes(project: Project) -> Array:
    """Each job's mode with the least consumption relative to the limits (expression 11)."""
    load = (project.consumption / np.maximum(project.limit, 1)).sum(axis=1)
    first = project.first_mode
    return np.array(
        [
            first[job] + load[first[job] : first[job + 1]].argmin()
            for job in range(project.jobs)
        ],
        np.uint32,
    )


@inline
def _shuffled(target: Array, random: Array) -> Array:
    """``target``, filled with its indices in random order."""
    for index in range(len(target)):
        other = below(random, index + 1)
        target[index] = target[other]
        target[other] = index
    return target


@kernel
def randomised_mnr(
    project: Project, space: Workspace, modes: Array, mnr: Array, attempts: int
) -> None:
    """Steps 1 to 4 of section 3.3.1."""
    for _ in range(attempts):
        copy(modes, mnr)
        for _ in range(project.unit // 2):
            job = real_job(project, space.random)
            modes[job] = random_mode(project, space.random, job)
        over = excess(project, space.spare, modes)
        if over == 0:
            return
        for job in _shuffled(space.scratch[0], space.random):
            offset = (
                other_mode(project, space.random, job, modes[job])
                - project.first_mode[job]
            )
            count = mode_count(project, job)
            for turn in range(count):
                mode = project.first_mode[job] + (offset + turn) % count
                after = excess_after(project, space.spare, modes[job], mode)
                if after < over:
                    switch(project, space.spare, modes, job, mode)
                    over = after
                    break
        if over == 0:
            return


@kernel
def massive_mutation(project: Project, space: Workspace, modes: Array) -> None:
    """Redraw modes in random job order until the limits hold. ``space.spare`` must match ``modes``."""
    for job in _shuffled(space.scratch[0], space.random):
        mode = random_mode(project, space.random, job)
        over = excess_after(project, space.spare, modes[job], mode)
        switch(project, space.spare, modes, job, mode)
        if over == 0:
            return


def feasible_shares(instance: Instance) -> dict[str, float]:
    """Table 3: how often random modes, the longest modes and MNR keep the non-renewable limits."""
    project = pack(
        instance,
        Objective.of(instance),
        reduce_modes(instance, False) or usable_modes(instance),
    )
    first, counts = project.first_mode[:-1], np.diff(project.first_mode)
    longest = [
        low + count - 1 - project.duration[low : low + count][::-1].argmax()
        for low, count in zip(first.tolist(), counts.tolist(), strict=True)
    ]
    random = np.random.default_rng(
        int(instance.fingerprint, 16)
    )  # its own draws, so that a set's errors average out
    drawn = first + random.integers(counts, size=(_DRAWS, project.jobs))
    rules = {
        "random": drawn,
        "longest": np.array([longest], np.int64),
        "mnr": mnr_modes(project)[None],
    }
    return {
        rule: float(
            (project.consumption[modes].sum(axis=1) <= project.limit).all(axis=1).mean()
        )
        for rule, modes in rules.items()
    }
