"""The files that hold a campaign's best solutions.

None is replaced by a worse one, or by one with another goal.
"""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from psplib_energy.formats.files.output import file_stem, write_file
from psplib_energy.formats.files.sources import read_text
from psplib_energy.formats.files.text import json_object
from psplib_energy.formats.solutions import solution_json
from psplib_energy.formats.stored import runs
from psplib_energy.model import InputError, Instance, Objective, Solution
from psplib_energy.model.errors import notes
from psplib_energy.model.result import Result
from psplib_energy.validators.solution import check_solution


class Goal(NamedTuple):
    """What runs must share for their costs to be comparable."""

    instance: str
    fingerprint: str
    objective: Any
    alpha: Any

    @classmethod
    def of(cls, result: Result) -> "Goal":
        return cls(
            result.instance,
            result.fingerprint,
            result.settings.get("objective"),
            result.settings.get("alpha"),
        )


class BestFiles:
    """``NAME.json`` per instance or, if that is taken, ``OBJECTIVE/NAME.json``."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._best: dict[Goal, Result] = {}
        self._found: set[tuple[Goal, int]] = set()
        self._announced = {folder}

    def consider(self, result: Result) -> None:
        """Take note of a run whose schedule is valid."""
        if result.solution is None or result.cost is None:
            return
        goal = Goal.of(result)
        self._found.add((goal, _schedule_hash(result.solution)))
        best = self._best.setdefault(goal, result)
        # Ties go by key, so that the order in which runs finish never shows.
        if (result.cost, runs.key_of(result)) < (best.cost, runs.key_of(best)):
            self._best[goal] = result

    def write(self, instance: Instance, goal: Goal) -> None:
        """See to it that a file holds a solution as good as this goal's best."""
        solution = self._best[goal].solution if goal in self._best else None
        if solution is None:
            return
        objective = Objective.of(instance, goal.objective, goal.alpha or 0)
        for file in self._places(goal):
            if not file.exists() or file.stat().st_size == 0:
                return self._save(file, solution, goal)
            stored, stated_goal = _read(file, instance)
            if stored is None or stated_goal not in (None, goal):
                continue
            stored_cost = objective.evaluate(instance, stored)
            gain = stored_cost - objective.evaluate(instance, solution)
            # A file that states no objective is ours if one of our runs found its
            # schedule.
            was_found = (goal, _schedule_hash(stored)) in self._found
            is_ours = stated_goal == goal or was_found
            if gain < 0 or stored == solution or (gain == 0 and not is_ours):
                return
            if is_ours or _dominates(solution, stored):
                return self._save(file, solution, goal)

    def _places(self, goal: Goal) -> Iterator[Path]:
        """The files that could hold this goal's solution, the preferred one first."""
        name = f"{file_stem(goal.instance)}.json"
        label = goal.objective
        if goal.alpha is not None:
            label += f"-{goal.alpha:g}"
        yield self.folder / name
        yield self.folder / label / name
        for number in itertools.count(2):
            yield self.folder / f"{label}_{number}" / name

    def _save(self, file: Path, solution: Solution, goal: Goal) -> None:
        if file.parent not in self._announced:
            self._announced.add(file.parent)
            notes.warning(
                "%s belongs to another objective or instance and is kept. Such "
                "solutions of this campaign go to %s.",
                self.folder / file.name,
                file.parent,
            )
        fields = {
            "format": solution_json.FORMAT,
            **solution_json.to_fields(solution),
            "objective": goal.objective,
        }
        if goal.alpha is not None:
            fields["alpha"] = goal.alpha
        write_file(file, json.dumps(fields) + "\n")


def _read(file: Path, instance: Instance) -> tuple[Solution | None, Goal | None]:
    """The file's solution if it is valid for this instance, and the goal it states."""
    try:
        fields = json_object(read_text(file))
        stored = solution_json.from_fields(fields)
    except InputError:
        return None, None
    score = check_solution(instance, stored)
    goal = Goal(
        instance.name,
        instance.fingerprint,
        fields.get("objective"),
        fields.get("alpha"),
    )
    states_objective = isinstance(goal.objective, str)
    solution = score.solution if score.valid else None
    return solution, (goal if states_objective else None)


def _schedule_hash(solution: Solution) -> int:
    return hash((solution.modes, solution.starts))


def _dominates(one: Solution, other: Solution) -> bool:
    """Whether ``one`` is no worse under any objective."""
    is_no_longer = (one.makespan or 0) <= (other.makespan or 0)
    uses_no_more = (one.energy or 0) <= (other.energy or 0)
    costs_no_more = (one.energy_cost or 0) <= (other.energy_cost or 0)
    return is_no_longer and uses_no_more and costs_no_more
