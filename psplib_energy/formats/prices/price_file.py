"""A tariff from a window of a price file."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, islice, pairwise

from psplib_energy.formats.files.sources import PathLike, walk
from psplib_energy.formats.prices import clock, layout
from psplib_energy.formats.prices.series import Series, time_text
from psplib_energy.formats.prices.stamps import length_text, parse_length, parse_stamp
from psplib_energy.formats.sheets import table as tables
from psplib_energy.model import InputError, Tariff
from psplib_energy.model.errors import excerpt, located, notes

_DECIMALS = 6
_SECOND = timedelta(seconds=1)


def read_tariff(
    path: PathLike,
    periods: int,
    start: str | None = None,
    period: str | None = None,
    column: str | None = None,
) -> Tariff:
    """The dated tariff of so many periods of a price file.

    Parameters
    ----------
    start
        When period 0 begins, on the file's own clock. By default at its first row.
    period
        The elapsed time of a period, such as ``8h``. By default the file's step.
    column
        The heading of the series, or a part of it, if there are several.
    """
    seconds = None if period is None else parse_length(period)
    start_time = None if start is None else _parse_start(start)
    with located(str(path)):
        series = Series(_read_table(path), column)
        start_time = start_time or series.points[0].time
        begin = _instant_of(series, start_time)
        first = series.index_at(begin)
        step = series.step_at(first) or seconds
        if step is None:
            raise InputError("the file has one time only", "Give a longer series.")
        seconds = seconds or step
        lead = begin - series.points[first].instant  # how far into its row it begins
        _check_covered(series, start_time, begin, step, seconds, periods)
        row_count = -(-(lead + periods * seconds) // step)
        values = _rounded(series.values(first, row_count, step), str(path))
        return Tariff.of(
            _means(values, step, range(lead, lead + periods * seconds + 1, seconds)),
            repeats=False,
            unit=series.unit,
            start=time_text(start_time),
            period_seconds=seconds,
        )


def _parse_start(text: str) -> datetime:
    time = parse_stamp(text.strip())
    if time is None or time != parse_stamp(text.strip(), day_first=False):
        raise InputError(
            f"--from is {excerpt(text)}", "Give a date and time as in 2024-05-15T06:00."
        )
    return time


def _read_table(path: PathLike) -> tables.Table:
    sources = list(islice(walk(path), 2))
    if len(sources) != 1:
        raise InputError("this is not one file", "Name the price file itself.")
    (source,) = sources
    if workbook := source.workbook():
        table, _ = tables.in_workbook(workbook, layout.find_body)
    else:
        table = tables.in_text(source.text(), layout.find_body)
    if table is None:
        raise InputError(
            "this is no table of time and value",
            "Each row needs a date and time such as 2024-05-15T06:00, and a number. "
            "Type prices without dates as a list: --tariff 30,30,45.",
        )
    return table


def _instant_of(series: Series, time: datetime) -> int:
    """Where a time that the user gave lies in the file. A repeated one is the first."""
    first = series.points[0]
    has_offsets = first.time.tzinfo is not None
    if time.tzinfo is not None and not (has_offsets or series.zone):
        raise InputError(
            "--from has an offset from UTC, but the file does not state its own",
            "Leave it out, and give the time as the file writes it.",
        )
    if clock.is_skipped(time, series.zone):
        raise InputError(
            f"there is no {time_text(time)}: the clock is put forward then",
            "Start an hour earlier or later.",
        )
    instant = clock.instant(time, series.zone)
    if time.tzinfo is None and has_offsets:
        reached = first
        for point in series.points:
            if point.time.replace(tzinfo=None) > time:
                break
            reached = point
            if point.time.replace(tzinfo=None) == time:
                break
        instant = (
            reached.instant + (time - reached.time.replace(tzinfo=None)) // _SECOND
        )
    if instant < first.instant:
        raise _outside(series, time)
    return instant


def _outside(series: Series, time: datetime) -> InputError:
    first, last = (time_text(series.points[index].time) for index in (0, -1))
    return InputError(
        f"the prices run from {first} to {last}, without {time_text(time)}",
        "Choose a --from between them.",
    )


def _check_covered(
    series: Series, start: datetime, begin: int, step: int, seconds: int, periods: int
) -> None:
    last = series.points[-1]
    covered = (last.instant + step - begin) // seconds
    if last.instant + step <= begin:
        raise _outside(series, start)
    if covered < periods:
        raise InputError(
            f"the prices end with {time_text(last.time)}, and cover {covered:,} of the "
            f"{periods:,} periods of {length_text(seconds)} up to the deadline",
            "Give an earlier --from or deadline, or a longer file.",
            last.row.line,
        )


def _rounded(values: list[Decimal], place: str) -> list[Fraction]:
    """Prices without the endless digits that a computed column has."""
    exact = list(map(Fraction, values))
    rounded = [round(value, _DECIMALS) for value in exact]
    if rounded != exact:
        notes.warning("%s: %s", place, f"prices are rounded to {_DECIMALS} decimals")
    return rounded


def _means(values: Sequence[Fraction], step: int, borders: range) -> list[Fraction]:
    """The exact mean over time between each two borders, which are in seconds."""
    sums = [0, *accumulate(values)]

    def integral(until: int) -> Fraction:
        row, rest = divmod(until, step)
        return Fraction(sums[row] * step + (values[row] * rest if rest else 0))

    integrals = map(integral, borders)
    return [(after - before) / borders.step for before, after in pairwise(integrals)]
