"""Schedule generation beside discrete-optimization's numba generator, and the speed of whole searches.

pip install discrete-optimization && python benchmarks/schedules.py

Both generators decode the same activity lists of the single-mode projects, which are the peer's faster case, and
must agree on every makespan.
"""

import time
from collections.abc import Callable
from statistics import fmean

import numpy as np
from discrete_optimization.rcpsp.parser import parse_psplib
from measure import show

import psplib_energy as pe
from psplib_energy.formats.instances import psplib_writer
from psplib_energy.model import Objective
from psplib_energy.solvers.kernels.arrays import FORWARD, Array, Project, Workspace
from psplib_energy.solvers.kernels.compiler import entry
from psplib_energy.solvers.kernels.critical_path import sample_list
from psplib_energy.solvers.kernels.schemes import serial
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run

LISTS = 1000
TARGETS = {"j30": 0.25, "j120": 1.0}  # seconds for 50,000 schedules of a published GA


@entry
def draw_lists(
    project: Project, space: Workspace, orders: Array, priority: Array
) -> None:
    for row in range(len(orders)):
        sample_list(project, space, orders[row], priority, 1.0, 1.0)


@entry
def decode_all(
    project: Project, space: Workspace, orders: Array, modes: Array, makespans: Array
) -> None:
    for row in range(len(orders)):
        makespans[row] = serial(project, space, orders[row], modes, FORWARD)


def microseconds(work: Callable[[], object], schedules: int) -> float:
    """Per schedule, after a first call that compiles."""
    work()
    started = time.perf_counter()
    work()
    return 1e6 * (time.perf_counter() - started) / schedules


def both(project: pe.Instance) -> tuple[float, float]:
    engine = Engine(Run(project, Objective.of(project), 0, None, None, {}))
    jobs = len(project.jobs)
    orders, makespans = np.zeros((LISTS, jobs), np.uint32), np.zeros(LISTS, np.int64)
    draw_lists(engine.project, engine.space, orders, np.zeros(jobs, np.int64))
    modes, first_modes, lists = (
        engine.shortest_modes(),
        np.zeros(jobs, np.int64),
        list(orders.astype(np.int64)),
    )
    generate = parse_psplib(psplib_writer.render(project)).func_sgs
    ours = microseconds(
        lambda: decode_all(engine.project, engine.space, orders, modes, makespans),
        LISTS,
    )
    theirs = microseconds(
        lambda: all(
            generate(permutation_task=own, modes_array=first_modes) for own in lists
        ),
        LISTS,
    )
    for order, makespan in zip(lists[:50], makespans, strict=False):
        assert (
            generate(permutation_task=order, modes_array=first_modes)[0][jobs - 1][1]
            == makespan
        )
    return ours, theirs


def check_peer_reads(instance: pe.Instance) -> None:
    problem = parse_psplib(psplib_writer.render(instance))
    read = [
        [(mode["duration"], mode["N1"]) for mode in modes.values()]
        for modes in problem.mode_details.values()
    ]
    assert read == [
        [(mode.duration, *mode.consumption) for mode in job.modes]
        for job in instance.jobs
    ]


def main() -> None:
    generators, searches = [], []
    for name, target in TARGETS.items():
        ours, theirs = map(
            fmean, zip(*map(both, pe.load_set(f"{name}.sm")[::10]), strict=True)
        )
        generators.append(
            (name, f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.0f}")
        )
        instances = pe.load_set(name)[::10]
        check_peer_reads(instances[0])
        for solver in ("basic-ga", "tp-ga", "memetic"):
            seconds = [
                result.seconds
                for result in pe.solve(instances, solver, schedules=50_000, workers=1)
            ]
            goal = "-" if solver == "memetic" else target
            searches.append(
                (
                    f"{solver}, {name}",
                    f"{fmean(seconds):.3f}",
                    f"{max(seconds):.3f}",
                    goal,
                )
            )
    show(
        "Microseconds per schedule",
        ("set", "ours", "discrete-optimization", "factor"),
        generators,
    )
    show(
        "Seconds for 50,000 schedules",
        ("method", "mean", "slowest", "target"),
        searches,
    )


if __name__ == "__main__":
    main()
