"""Budget classes, within which entries are ranked against each other.

A budget is free text, as its authors state it. One that names both schedules and time
goes by its schedules, which mean the same on every machine.
"""

import math
import re
from collections.abc import Iterable

UNSTATED = "no stated budget"

_BY_SCHEDULES = {
    "up to 1,000 schedules": 1000,
    "up to 5,000 schedules": 5000,
    "up to 50,000 schedules": 50_000,
    "over 50,000 schedules": math.inf,
}
_BY_SECONDS = {
    "up to 1 s": 1,
    "up to 10 s": 10,
    "up to 1 min": 60,
    "up to 10 min": 600,
    "over 10 min": math.inf,
}
CLASSES = (*_BY_SCHEDULES, *_BY_SECONDS, UNSTATED)

_SECONDS_IN = {
    r"ms|milliseconds?": 0.001,
    r"s|secs?|seconds?": 1,
    r"mins?|minutes?": 60,
    r"h|hrs?|hours?": 3600,
    r"days?": 86_400,
}
_SCHEDULES_IN = {"": 1, "k": 1000, "m": 10**6, "million": 10**6}
_GROUPED = r"[1-9]\d{0,2}(?:[,.' _]\d{3}){1,5}"
_PLAIN = r"\d{1,15}(?:[.,]\d{1,15})?(?:e[+-]?\d\d?)?"
_AMOUNT = rf"(?<![\w.,^])(?:({_GROUPED})|({_PLAIN})) ?"
# Such as "10 runs of 5000 schedules", or a time per job: not one plain amount.
_MULTIPLIED = re.compile(
    r"\d ?(runs|restarts|threads|cores)|[×*]|(?<![a-z])x(?![a-z])|per (job|act)"
)


def schedules_in(budget: str) -> float | None:
    match = re.search(rf"{_AMOUNT}(k|million|m|) ?schedules?\b", budget.lower())
    return _amount(match) * _SCHEDULES_IN[match[3]] if match else None


def seconds_in(budget: str) -> float | None:
    """The sum of the times that a budget names, as in ``1 h 30 min``."""
    times = [
        _amount(match, point_is_decimal=True) * seconds
        for unit, seconds in _SECONDS_IN.items()
        for match in re.finditer(rf"{_AMOUNT}(?:cpu[ -])?(?:{unit})\b", budget.lower())
    ]
    return sum(times) if times else None


def _amount(match: re.Match[str], point_is_decimal: bool = False) -> float:
    grouped, plain = match[1], match[2]
    if grouped and point_is_decimal and re.fullmatch(r"\d+\.\d+", grouped):
        return float(grouped)
    return float(re.sub(r"\D", "", grouped) if grouped else plain.replace(",", "."))


def budget_class(budgets: Iterable[str]) -> str:
    """The smallest class that holds all these budgets."""
    distinct = set(budgets)
    if any(_MULTIPLIED.search(budget.lower()) for budget in distinct):
        return UNSTATED
    for read, classes in ((schedules_in, _BY_SCHEDULES), (seconds_in, _BY_SECONDS)):
        amounts = [read(budget) for budget in distinct]
        if amounts and None not in amounts:
            largest = max(amount or 0 for amount in amounts)
            return next(label for label, most in classes.items() if largest <= most)
    return UNSTATED
