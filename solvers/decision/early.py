"""Starting early what no price cares about.

A search for the least cost leaves a job without energy, such as a milestone, wherever
it happens to lie. A planner would read that as a reason to wait.
"""

from psplib_energy.generator.reference import FreeResources
from psplib_energy.model import Instance, Solution
from psplib_energy.model.power import chosen_modes


def with_idle_jobs_early(instance: Instance, solution: Solution) -> Solution:
    """The schedule with each job without energy as early as the others allow.

    They are placed in the order of their starts, so that none ends up later.
    """
    modes = chosen_modes(instance, solution)
    starts = list(solution.starts)
    free = FreeResources(instance.capacities)
    idle = []
    for job in sorted(instance.order, key=starts.__getitem__):
        if instance.energy_of(modes[job]):
            free.place(modes[job], starts[job])
        else:
            idle.append(job)
    for job in idle:
        finishes = (
            starts[before] + modes[before].duration
            for before in instance.predecessors[job]
        )
        starts[job] = free.place(modes[job], max(finishes, default=0))
    return Solution(instance.name, solution.modes, tuple(starts))
