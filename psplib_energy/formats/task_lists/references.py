"""The tasks that a cell of predecessors or successors refers to."""

import re
from collections import defaultdict
from collections.abc import Sequence

from psplib_energy.formats.sheets.cells import match_key, narrow
from psplib_energy.formats.sheets.decimals import is_nothing
from psplib_energy.formats.task_lists.columns import Columns
from psplib_energy.formats.task_lists.tasks import Task, one_line
from psplib_energy.model import InputError
from psplib_energy.model.errors import did_you_mean, excerpt

_SEPARATOR = re.compile(r"([,;\n])")
_LOOSE_SEPARATORS = (re.compile(r"\s*[|/&+]\s*| and "), re.compile(r"\s+"))
# MS Project writes 3FS+2 days, and GanttProject 3-FS=P2D. EA is the German FS.
_LINK = re.compile(
    r"(?P<kind>[ -]?(?:fs|ss|ff|sf|ea|aa|ee|ae))?"
    r"(?P<lag>(?: ?[+-] ?|[=>]p-?)\d[\d.]{0,9} ?(?:[a-z]{1,9}\.?|%)?\??)?"
)
_FINISH_TO_START = ("", "fs", "ea")
_KINDS = {
    **dict.fromkeys(("ss", "aa"), "start-to-start"),
    **dict.fromkeys(("ff", "ee"), "finish-to-finish"),
    **dict.fromkeys(("sf", "ae"), "start-to-finish"),
}
_LONGEST_LINK = 30  # characters after the name or id


class Directory:
    """Finds tasks by name or id. Its errors do not yet name a cell."""

    def __init__(self, tasks: Sequence[Task], columns: Columns) -> None:
        self._tasks = tasks
        self._by_key: dict[str, dict[Task, None]] = defaultdict(dict)
        for task in tasks:
            ids = (row.at(columns.id) for row in task.rows)
            for text in filter(None, (task.name, task.label, *ids)):
                self._by_key[match_key(text)][task] = None
        self._most_pieces = max(
            len(_SEPARATOR.findall(key)) + 1 for key in self._by_key
        )
        self._positions = _positions(tasks) if columns.id is None else {}
        self.used_positions = False

    def referred_to(self, cell: str) -> list[Task]:
        """The tasks in a cell. A name may itself hold commas or semicolons."""
        if is_nothing(cell) or cell == "0":
            return list(self._by_key.get(match_key(cell), ()))[:1]
        cell = narrow(cell)
        tasks, is_ambiguous = self._split(cell)
        if not is_ambiguous:
            return tasks
        between_semicolons = [
            self._one(part) for part in cell.split(";") if part.strip()
        ]
        if ";" in cell and all(between_semicolons):
            return [task for task in between_semicolons if task]
        raise InputError(
            f"{excerpt(cell)} can be split into tasks in two ways",
            "End each name with a semicolon, or use ids.",
        )

    def _split(self, cell: str) -> tuple[list[Task], bool]:
        """Join the pieces between separators into names, and tell if two ways do.

        If none does, the error is about the piece that no way gets past.
        """
        parts = _SEPARATOR.split(cell)  # pieces, with a separator between each two
        count = len(parts) // 2 + 1
        # By the number of pieces read: in how many ways, and the last step of one.
        ways = [1] + [0] * count
        last_step: dict[int, tuple[int, list[Task]]] = {}
        refusals: dict[int, InputError] = {}
        for start in filter(ways.__getitem__, range(count)):
            for end in range(start + 1, min(start + self._most_pieces, count) + 1):
                try:
                    tasks = self._item(parts[2 * start : 2 * end - 1])
                except InputError as error:
                    refusals[start] = error
                    continue
                if tasks is not None:
                    ways[end] = min(2, ways[end] + ways[start])
                    last_step[end] = start, tasks
        if not ways[count]:
            stuck = max(last_step, default=0)
            raise refusals.get(stuck) or self._unknown(parts[2 * stuck].strip())
        found: list[Task] = []
        while count:
            count, tasks = last_step[count]
            found += tasks
        return found, ways[-1] > 1

    def _item(self, parts: list[str]) -> list[Task] | None:
        """The tasks in some adjacent parts of a cell; None if they are not one item."""
        text = "".join(parts).strip()
        is_one_piece = len(parts) == 1
        if not (parts[0].strip() and parts[-1].strip()):
            return [] if is_one_piece else None
        if task := self._one(text):
            return [task]
        for separator in _LOOSE_SEPARATORS if is_one_piece else ():
            tasks = [self._named(match_key(word)) for word in separator.split(text)]
            if all(tasks):
                return [task for task in tasks if task]
        return None

    def _one(self, text: str) -> Task | None:
        """The task of a name or id, which the kind of link and its lag may follow."""
        key = match_key(one_line(text))
        if task := self._named(key):
            return task
        for cut in range(len(key) - 1, max(0, len(key) - _LONGEST_LINK), -1):
            link = _LINK.fullmatch(key, cut)
            is_inside_word = key[cut - 1 : cut + 1].isalpha()
            if link and not is_inside_word and (task := self._named(key[:cut])):
                _check_link(text.strip(), link)
                return task
        return None

    def _named(self, key: str) -> Task | None:
        tasks = list(self._by_key.get(key, ()))
        if len(tasks) > 1:
            first, second = (task.rows[0].line for task in tasks[:2])
            raise InputError(
                f"{excerpt(key)} may be the task on line {first} or on line {second}",
                "Refer to it by an id that is no task's name, or rename one.",
            )
        if not tasks and key in self._positions:
            self.used_positions = True
            return self._positions[key]
        return tasks[0] if tasks else None

    def _unknown(self, text: str) -> InputError:
        remedy = did_you_mean(text, (task.label for task in self._tasks))
        if re.fullmatch(r"\d+\.\d+|\d{4}-\d\d-\d\d.*", text):
            remedy = (
                "A spreadsheet may have made a number or a date of a list such as 1,2: "
                "write 1;2."
            )
        elif text[:1].isdigit() and not any(task.id for task in self._tasks):
            remedy = "To refer to tasks by number, add a column 'ID'."
        remedy = remedy or "Give names or ids, with commas or semicolons between them."
        return InputError(f"there is no task {excerpt(text)}", remedy)


def _positions(tasks: Sequence[Task]) -> dict[str, Task]:
    """The tasks by their 1-based place, if no gap or second row makes that doubtful."""
    first = tasks[0].rows[0].number
    is_plain = all(
        [row.number for row in task.rows] == [first + index] and not task.name.isdigit()
        for index, task in enumerate(tasks)
    )
    return {str(place): task for place, task in enumerate(tasks, 1)} if is_plain else {}


def _check_link(text: str, link: re.Match[str]) -> None:
    kind = (link["kind"] or "").strip(" -")
    if kind not in _FINISH_TO_START:
        raise InputError(
            f"{excerpt(text)} is a {_KINDS[kind]} link, and only finish-to-start links "
            "can be modelled",
            "Split a task where the other may begin or end, and link the parts.",
        )
    lag = link["lag"] or ""
    if re.search("[1-9]", lag):
        remedy = "Put a task of that length between the two, without resources."
        if "-" in lag:
            remedy = "Split the earlier task where the later one may start."
        raise InputError(f"{excerpt(text)} has a lag, which cannot be modelled", remedy)
