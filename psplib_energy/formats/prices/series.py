"""One column of a price file, placed in elapsed time."""

from bisect import bisect_right
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from psplib_energy.formats.prices import clock, layout
from psplib_energy.formats.prices.stamps import length_text, parse_stamp, time_of_day
from psplib_energy.formats.sheets.cells import Row
from psplib_energy.formats.sheets.decimals import Amounts, is_nothing
from psplib_energy.formats.sheets.table import Table
from psplib_energy.model import InputError
from psplib_energy.model.errors import excerpt

_STEP_SAMPLE = 12  # rows from which the step is taken, as a file may change it
_DAY = timedelta(days=1)


class Point(NamedTuple):
    """A row with its instant in seconds, and its time as the file has it."""

    instant: int
    time: datetime
    row: Row


def time_text(time: datetime) -> str:
    return time.isoformat(timespec="minutes")


class Series:
    """The rows of a price file in the order of time. Values are read on demand."""

    def __init__(self, table: Table, column: str | None) -> None:
        self._table = table
        date_column, clock_column = layout.time_columns(table)
        self._column = layout.value_column(table, column, date_column)
        self._amounts = Amounts(table, [self._column])
        self.unit = layout.unit_in(layout.heading(table, self._column))

        timed = _timed_rows(table, date_column, clock_column)
        if timed[0][0].replace(tzinfo=None) > timed[-1][0].replace(tzinfo=None):
            timed.reverse()
        times = [time for time, _ in timed]
        self.zone = clock.named_zone(layout.heading(table, date_column))
        if all(time.tzinfo is None for time in times):
            if not any(time.hour for time in times):
                self.zone = None  # a daily price holds for its day, however long
            elif self.zone is None:
                is_empty = [is_nothing(row.at(self._column)) for _, row in timed]
                self.zone = clock.shown_zone(times, is_empty)
        elif self.zone is None:
            _check_offsets(table, timed, date_column)
        points = (
            Point(instant, time, row)
            for instant, (time, row) in zip(
                clock.instants(times, self.zone), timed, strict=True
            )
            if row.at(self._column) not in ("", "-")
            or not clock.is_skipped(time, self.zone)
        )
        self.points = sorted(points, key=lambda point: point.instant)

    def index_at(self, instant: int) -> int:
        """The last row that starts at or before an instant; -1 if none does."""
        return bisect_right(self.points, instant, key=lambda point: point.instant) - 1

    def step_at(self, index: int) -> int | None:
        """The usual seconds between the rows from this one on."""
        first = max(0, min(index, len(self.points) - _STEP_SAMPLE))
        sample = self.points[first : first + _STEP_SAMPLE]
        steps = Counter(b.instant - a.instant for a, b in pairwise(sample))
        del steps[0]
        return max(sorted(steps), key=steps.__getitem__, default=None)

    def values(self, first: int, count: int, step: int) -> list[Decimal]:
        """The values of ``count`` rows, which must follow each other by ``step``."""
        window = self.points[first : first + count]
        for earlier, later in pairwise(window):
            if later.instant - earlier.instant != step:
                raise _irregular(earlier, later, step)
        # A gap may border on the window, but no row outside may overlap it.
        for index in (first - 1, first + count - 1):
            if 0 <= index < len(self.points) - 1:
                earlier, later = self.points[index : index + 2]
                if later.instant - earlier.instant < step:
                    raise _irregular(earlier, later, step)
        self._table.check_widths([point.row for point in window])
        return [self._value(point) for point in window]

    def _value(self, point: Point) -> Decimal:
        what = f"the price for {time_text(point.time)}"
        if is_nothing(point.row.at(self._column)):
            remedy = "Fill it in, or choose another window with --from."
            raise self._table.error(
                point.row, self._column, f"{what} is missing", remedy
            )
        return self._amounts.plain(point.row, self._column, what)


def _irregular(earlier: Point, later: Point, step: int) -> InputError:
    gap = later.instant - earlier.instant
    times = f"{time_text(earlier.time)} and {time_text(later.time)}"
    if gap == 0:
        cause = f"{time_text(later.time)} is also on line {earlier.row.line}"
        remedy = "Keep one row for each time, with its date and its time of day."
    elif gap > step:
        cause = f"the prices between {times} are missing"
        remedy = "Add their rows, or choose another window with --from."
    else:
        cause = f"the step changes from {length_text(step)} between {times}"
        remedy = "Export the prices in one resolution."
    return InputError(cause, remedy, later.row.line)


def _check_offsets(
    table: Table, timed: list[tuple[datetime, Row]], column: int
) -> None:
    for time, row in timed:
        if time.tzinfo is None:
            cause = "this time has no offset from UTC, though others have one"
            raise table.error(row, column, cause, "Write all times alike.")


def _timed_rows(
    table: Table, date_column: int, clock_column: int | None
) -> list[tuple[datetime, Row]]:
    """Each row that has a time. Any other leaves a gap, which matters in the window."""

    def stamp(row: Row) -> str:
        date = table.text(row, date_column)
        if clock_column is None:
            return date
        return f"{date.removesuffix(' 00:00:00')} {time_of_day(row.at(clock_column))}"

    def read(day_first: bool) -> list[tuple[datetime, Row]]:
        timed = ((parse_stamp(stamp(row), day_first), row) for row in table.body)
        return [(time, row) for time, row in timed if time]

    readings = [read(day_first=True)]
    first = table.body[0].at(date_column)
    is_entsoe = table.header.at(date_column).upper().startswith("MTU")
    if not is_entsoe and set(first[1:3]) & set("/-"):
        readings.append(read(day_first=False))
    best, *others = sorted(readings, key=_implausibility)
    if not best:
        cause = f"{excerpt(stamp(table.body[0]))} is not a time"
        raise table.error(table.body[0], date_column, cause, "Write 2024-02-01T06:00.")
    for other in others:
        if other != best and _implausibility(other) == _implausibility(best):
            cause = f"{excerpt(first)} may have its day or its month first"
            remedy = "Write the dates as 2024-02-01."
            raise table.error(table.body[0], date_column, cause, remedy)
    return best


def _implausibility(timed: list[tuple[datetime, Row]]) -> tuple[int, int]:
    """With day and month swapped, dates are lost, or leap a month at midnight."""
    times = [time.replace(tzinfo=None) for time, _ in timed]
    leaps = sum(abs(later - earlier) > _DAY for earlier, later in pairwise(times))
    is_within_days = any(time.hour for time in times)
    return -len(times), leaps if is_within_days else 0
