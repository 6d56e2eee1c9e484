"""Solutions as the text that PSPLIB takes for submissions."""

import re
from collections.abc import Iterator, Sequence

from psplib_energy.formats.files.text import numbers, starts_with_number, whole
from psplib_energy.formats.instances.draft import Stated
from psplib_energy.formats.instances.psplib_blocks import letters
from psplib_energy.formats.solutions import ghent
from psplib_energy.formats.solutions.entry import Entry, Pair, from_job_rows, job_rows
from psplib_energy.model import InputError
from psplib_energy.model.origin import Origin

_SIGNATURE = re.compile(
    r"^[ \t]*(parameter[ \t]*number|instance[ \t]*(number|name))[ \t]*:", re.I | re.M
)
_PSPLIB_NAME = re.compile(r"(j(?:120|10|12|14|16|18|20|30|60|90))([1-9]\d*)_([1-9]\d*)")
_SHARED = (
    "instanceset",
    "type",
    "authorsname",
    "authorname",
)  # may be stated once for all that follow


def recognises(text: str) -> bool:
    return _SIGNATURE.search(text) is not None


def parse(text: str) -> Iterator[Entry]:
    keys: dict[str, Stated] = {}
    rows: list[tuple[int, str]] = []
    first = 0
    for line, row in enumerate(text.split("\n"), 1):
        key, colon, value = row.partition(":")
        if colon and not starts_with_number(row):
            name = letters(key)
            if rows or (name in keys and name.startswith(("parameter", "instancen"))):
                yield _entry(keys, rows, first)
                keys, rows, first = (
                    {key: keys[key] for key in _SHARED if key in keys},
                    [],
                    0,
                )
            keys[name] = Stated(value.strip(" \t;"), line)
            first = first or line
        elif keys and starts_with_number(row):
            rows.append((line, row))
    if rows or keys.keys() & {"parameternumber", "instancenumber", "instancename"}:
        yield _entry(keys, rows, first)


def _name(keys: dict[str, Stated], line: int) -> str:
    if "instancename" in keys:
        return keys["instancename"].text
    for key in ("Instance Set", "Parameter Number", "Instance Number"):
        if letters(key) not in keys:
            raise InputError(f"the solution has no '{key}' line", "Add it.", line)
    parameter, number = (
        whole(keys[key].text, line=keys[key].line)
        for key in ("parameternumber", "instancenumber")
    )
    return f"{keys['instanceset'].text.lower().partition('.')[0]}{parameter}_{number}"


def _entry(keys: dict[str, Stated], rows: list[tuple[int, str]], first: int) -> Entry:
    entry = Entry("", first)
    if author := keys.get("authorsname") or keys.get("authorname"):
        entry.credits["author"] = author.text
    try:
        entry.instance = _name(keys, first)
        triples = []
        for line, row in rows:
            values = numbers(row, line)
            if len(values) != 3:
                raise InputError(
                    f"the row has {len(values)} numbers",
                    "A row is: job, mode, start time.",
                    line,
                )
            triples.append((values[0], values[1], values[2]))
        claims = {
            key: whole(keys[key].text, f"the {key}", keys[key].line)
            for key in ("makespan", "energy")
            if key in keys
        }
        if not triples:
            raise InputError(
                "the solution has no rows", "The file may be cut off.", first
            )
        entry.solution = from_job_rows(entry.instance, triples, **claims).with_origin(
            _origin(keys, entry)
        )
    except InputError as error:
        entry.error = error
    return entry


def _origin(keys: dict[str, Stated], entry: Entry) -> Origin:
    return Origin(
        project_type=keys["type"].text.lower().lstrip(".") if "type" in keys else "",
        credits=ghent.header(author=entry.credits.get("author", "")),
    )


def render(pairs: Sequence[Pair]) -> str:
    lines = []
    for solution, instance in pairs:
        kind = "sm" if instance is not None and not instance.multi_mode else "mm"
        keys: dict[str, object]
        if match := _PSPLIB_NAME.fullmatch(solution.instance):
            keys = {
                "Instance Set": match[1],
                "Type": kind,
                "Parameter Number": match[2],
                "Instance Number": match[3],
            }
        else:
            keys = {"Instance Name": " ".join(solution.instance.split()), "Type": kind}
        if solution.makespan is not None:
            keys["Makespan"] = solution.makespan
        lines += [f"{key:<17}:{value}" for key, value in keys.items()]
        lines += ["-" * 40, "Solution", "Job\tMode\tStart Time", "-" * 40]
        lines += ["\t".join(map(str, row)) for row in job_rows(solution)]
        lines.append("=" * 40)
    return "\n".join(lines) + "\n"
