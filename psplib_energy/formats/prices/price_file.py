"""A tariff from a window of a price file."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from math import ceil

from psplib_energy.formats.files.sources import PathLike, Source, walk
from psplib_energy.formats.prices import clock, layout, undated
from psplib_energy.formats.prices.series import Series, time_text
from psplib_energy.formats.prices.stamps import length_text, parse_length, parse_stamp
from psplib_energy.formats.sheets.table import BodyFinder, Table, in_text, in_workbook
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
        source = _only_file(path)
        if table := _find_table(source, layout.find_body):
            series = Series(table, column)
            return _window(series, periods, start_time, seconds, source.place)
        if table := _find_table(source, undated.find_body):
            if start is not None:
                cause = "the prices have no dates, so --from does not apply"
                raise InputError(cause, "Leave it out.")
            return _repeated(table, periods, seconds, column, source.place)
        raise InputError(
            "this is no table of time and value",
            "Each row needs a date and time such as 2024-05-15T06:00, and a number.",
        )


def _window(
    series: Series,
    periods: int,
    start: datetime | None,
    seconds: int | None,
    place: str,
) -> Tariff:
    start = start or series.points[0].time
    begin = _instant_of(series, start)
    first = series.index_at(begin)
    step = series.step_at(first)
    if step is None:
        raise InputError("the file has one time only", "Give a longer series.")
    seconds = seconds or step
    _check_covered(series, start, begin, step, seconds, periods)
    lead = begin - series.points[first].instant  # how far into its row it begins
    end = lead + periods * seconds
    values = _rounded(series.values(first, ceil(Fraction(end, step)), step), place)
    return Tariff.of(
        _means(values, step, range(lead, end + 1, seconds)),
        repeats=False,
        unit=series.unit,
        start=time_text(start),
        period_seconds=seconds,
    )


def _repeated(
    table: Table, periods: int, seconds: int | None, column: str | None, place: str
) -> Tariff:
    """The tariff of a table without dates. Numbered periods have the length given."""
    prices, unit, step = undated.read(table, column)
    if step is None and len(prices) < periods:
        notes.warning("%s: %s", place, f"its {len(prices):,} prices are repeated")
    seconds = seconds or step
    length = seconds if step and seconds else 1
    borders = range(0, periods * length + 1, length)
    means = _means(_rounded(prices, place), step or 1, borders)
    return Tariff.of(means, repeats=False, unit=unit, period_seconds=seconds)


def _parse_start(text: str) -> datetime:
    time = parse_stamp(text.strip())
    if time is None or time != parse_stamp(text.strip(), day_first=False):
        raise InputError(
            f"--from is {excerpt(text)}", "Give a date and time as in 2024-05-15T06:00."
        )
    return time


def _only_file(path: PathLike) -> Source:
    sources = list(islice(walk(path), 2))
    if len(sources) != 1:
        raise InputError("this is not one file", "Name the price file itself.")
    return sources[0]


def _find_table(source: Source, find_body: BodyFinder) -> Table | None:
    if workbook := source.workbook():
        table, _ = in_workbook(workbook, find_body)
        return table
    return in_text(source.text(), find_body)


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
    """The exact mean over time between each two borders. The values repeat."""
    sums = [Fraction(0), *accumulate(values)]

    def integral(until: int) -> Fraction:
        rows, rest = divmod(until, step)
        rounds, row = divmod(rows, len(values))
        return (rounds * sums[-1] + sums[row]) * step + values[row] * rest

    integrals = map(integral, borders)
    return [(after - before) / borders.step for before, after in pairwise(integrals)]
