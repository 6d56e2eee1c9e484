"""Solutions as JSON: one object, a list of them, or JSON Lines."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from psplib_energy.formats.files.text import (
    NotRecognisedError,
    check_format,
    field,
    json_value,
    skip_blank,
    whole,
    whole_list,
)
from psplib_energy.formats.solutions.entry import (
    Entry,
    Pair,
    instance_name,
    job_numbers,
    with_file_suffix,
)
from psplib_energy.model import InputError, Solution
from psplib_energy.model.errors import located

FORMAT = "psplib-energy-solution/1"


def from_fields(fields: Any) -> Solution:
    name = instance_name(str(field(fields, "instance", (str, int))))
    if "starts" not in fields and fields.keys() & {"finishes", "finish", "ends"}:
        raise InputError(
            "the solution gives finish times, not starts", "Add a 'starts' list."
        )
    makespan, energy = [
        None if fields.get(key) is None else whole(fields[key], f"'{key}'")
        for key in ("makespan", "energy")
    ]
    fingerprint = str(fields.get("fingerprint") or "").strip().lower() or None
    return Solution(
        name,
        whole_list(fields, "modes"),
        whole_list(fields, "starts"),
        fingerprint,
        makespan,
        energy,
    )


def to_fields(solution: Solution) -> dict[str, Any]:
    if job_numbers(solution) != tuple(range(1, len(solution.starts) + 1)):
        raise InputError(
            f"the rows of {solution.instance} are not jobs 1 to n",
            "Give its instance as well.",
        )
    keys = ("instance", "fingerprint", "modes", "starts", "makespan", "energy")
    return {
        key: getattr(solution, key)
        for key in keys
        if getattr(solution, key) is not None
    }


def _entry(fields: Any, line: int) -> Entry:
    entry = Entry(
        str(fields.get("instance", "")) if isinstance(fields, dict) else "", line
    )
    try:
        with located(line=line):
            if isinstance(fields, dict):
                check_format(fields.get("format", FORMAT), FORMAT)
            entry.solution = with_file_suffix(from_fields(fields), entry.instance)
    except InputError as error:
        entry.error = error
    else:
        entry.instance = entry.solution.instance
        entry.claims_optimal = fields.get("optimal") is True
        if (
            entry.claims_optimal and entry.solution.energy is None
        ):  # with energy, it is not about the makespan
            entry.solution = entry.solution.with_origin(
                entry.solution.origin._replace(kind="optimal")
            )
    return entry


def _values(text: str) -> Iterator[tuple[int, Any]]:
    """Each top-level value with its line. After a broken one, reading goes on at the next line that opens one."""
    offset = skip_blank(text, 0)
    line = text.count("\n", 0, offset) + 1
    one_a_line = text.count("\n{") + 1 >= text.count("\n")
    while offset < len(text):
        stop = text.find("\n{", offset) + 1 or len(text)
        try:
            # A slice keeps the cost of an error, which counts lines from the start, proportional to its record.
            value, end = (
                json_value(text[offset:stop], 0, line)
                if one_a_line
                else json_value(text, offset, line)
            )
            end += offset if one_a_line else 0
        except InputError as error:
            value, end = error, stop
            one_a_line = True
        yield line, value
        line += text.count("\n", offset, end)
        offset = end


def parse(text: str) -> Iterator[Entry]:
    for index, (line, value) in enumerate(_values(text)):
        if isinstance(value, InputError):
            value.line = value.line or line
            yield Entry("", line, error=value)
            continue
        if index == 0 and isinstance(value, dict):
            kind = str(value.get("format", FORMAT)).lower()
            is_other = kind.startswith("psplib-energy-") and "solution" not in kind
            if is_other or not value.keys() & {"instance", "modes", "starts"}:
                raise NotRecognisedError(
                    "this JSON is not a solution",
                    "It needs instance, modes and starts.",
                    line,
                )
        for fields in value if isinstance(value, list) else [value]:
            yield _entry(fields, line)


def render(pairs: Sequence[Pair]) -> str:
    return "".join(
        json.dumps({"format": FORMAT, **to_fields(solution)}) + "\n"
        for solution, _ in pairs
    )
