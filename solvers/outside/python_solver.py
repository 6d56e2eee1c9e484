"""Running a user's own function."""

from contextlib import suppress

from psplib_energy.model import Solution
from psplib_energy.solvers.outside.search import BudgetSpent, Search
from psplib_energy.solvers.parts.engine import Engine
from psplib_energy.solvers.parts.run import Run


def run_plugin(run: Run) -> None:
    """Call the user's solver, and take the schedule that it may return."""
    with Engine(run) as engine, suppress(BudgetSpent):
        search = Search(engine)
        returned = run.parameters["plugin"](search)
        if not isinstance(returned, Solution):
            return
        if engine.used:  # it was counted when it was made
            run.offer(returned.modes, returned.starts, engine.used)
        else:
            search.submit(returned.modes, returned.starts)


def decode_once(search: Search) -> None:
    """The smallest solver there is. Running it compiles what a user's solver needs."""
    instance = search.instance
    order = [job + 1 for job in instance.order]
    last_modes = [len(job.modes) for job in instance.jobs]
    search.decode(order, last_modes)
