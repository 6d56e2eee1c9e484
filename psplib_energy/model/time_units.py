"""The unit in which durations were given, and how it meets the periods of prices."""

from psplib_energy.model.errors import InputError, choose_from, excerpt

# A shift and a month have no length of their own.
SECONDS = {"minute": 60, "hour": 3_600, "day": 86_400, "week": 604_800}
TIME_UNITS = (*SECONDS, "shift", "month")


def check_time_unit(unit: object) -> None:
    """Refuse a unit that is stated but unknown."""
    if unit != "" and unit not in TIME_UNITS:
        raise InputError(
            f"the time unit is {excerpt(unit)}", choose_from(str(unit), TIME_UNITS)
        )


def span_text(seconds: int) -> str:
    """Such as ``1 day`` or ``15 minutes``."""
    fitting = [unit for unit, size in SECONDS.items() if seconds % size == 0]
    unit = fitting[-1] if fitting else "second"
    count = seconds // SECONDS.get(unit, 1)
    return f"{count} {unit}{'' if count == 1 else 's'}"


def period_name(unit: str, priced_seconds: int | None) -> str:
    """What to call a period: the durations' unit, the prices', or just ``period``."""
    by_seconds: dict[int | None, str] = {size: name for name, size in SECONDS.items()}
    return unit or by_seconds.get(priced_seconds, "period")


def check_priced_alike(unit: str, priced_seconds: int | None) -> None:
    """Refuse prices whose period is not the one that the durations count."""
    if unit in SECONDS and priced_seconds not in (None, SECONDS[unit]):
        raise InputError(
            f"the durations are in {unit}s, but each price holds for "
            f"{span_text(priced_seconds or 0)}",
            f"Give a price file without --period, type one price per {unit}, or change "
            "the durations' unit.",
        )
