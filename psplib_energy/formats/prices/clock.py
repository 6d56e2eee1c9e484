"""From the times on a file's own clock to elapsed time.

Most publishers write local time without an offset. In spring an hour is then absent or
has an empty row, and in autumn one comes twice.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

# One zone for each rule by which a large electricity market changes its clocks.
_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_NAMED_ZONES = {
    r"\bCET/CEST\b": "Europe/Berlin",
    r"\bWET/WEST\b": "Europe/London",
    r"\bEET/EEST\b": "Europe/Helsinki",
    r"(?<![A-Z])(UTC|GMT)(?![A-Z/]| ?[+-])": "UTC",
}
_HOUR = timedelta(hours=1)


def named_zone(heading: str) -> tzinfo | None:
    """The zone that the heading of a time column states."""
    for pattern, name in _NAMED_ZONES.items():
        if re.search(pattern, heading.upper()):
            return ZoneInfo(name)
    return None


def shown_zone(times: Sequence[datetime], is_empty: Sequence[bool]) -> tzinfo | None:
    """A zone whose clock change explains a jump or an empty row among these times.

    A jump at any other time is a missing or a repeated row.
    """
    steps = Counter(later - earlier for earlier, later in pairwise(times))
    usual = max(steps, key=steps.__getitem__, default=_HOUR)
    if usual > _HOUR:
        return None
    jumps = [
        pair for pair in pairwise(times) if abs(pair[1] - pair[0] - usual) == _HOUR
    ]
    zones = [ZoneInfo(name) for name in _ZONES]
    for zone in zones:
        for earlier, later in jumps:
            elapsed = instant(later, zone, fold=1) - instant(earlier, zone)
            exist = not (is_skipped(earlier, zone) or is_skipped(later, zone))
            if exist and elapsed == usual.seconds:
                return zone
    empty = {time for time, lacks in zip(times, is_empty, strict=True) if lacks}
    # An empty hour amid others is a hole in the data, whatever the date.
    lone = [time for time in empty if not {time - _HOUR, time + _HOUR} & empty]
    for zone in zones:
        if any(is_skipped(time, zone) for time in lone):
            return zone
    return None


def instant(time: datetime, zone: tzinfo | None, fold: int = 0) -> int:
    """Seconds since 1970. ``fold`` is 1 for the second pass of a repeated hour."""
    if time.tzinfo is None:
        time = time.replace(tzinfo=zone or UTC, fold=fold)
    return int(time.timestamp())


def is_skipped(time: datetime, zone: tzinfo | None) -> bool:
    """Whether the clock never shows this time, because it is put forward."""
    return instant(time, zone, fold=1) < instant(time, zone)


def instants(times: Sequence[datetime], zone: tzinfo | None) -> list[int]:
    """The instant of each time. One that comes again is in the repeated hour."""
    seen: set[datetime] = set()
    found = []
    for time in times:
        found.append(instant(time, zone, fold=int(time in seen)))
        seen.add(time)
    return found
