"""Reader for PSPLIB's ``.sm`` and ``.mm`` files, the MMLIB dialect and our energy block."""

import re
from collections.abc import Callable
from operator import itemgetter

from psplib_energy.formats.files.text import numbers, tokens, whole
from psplib_energy.formats.instances import energy_block
from psplib_energy.formats.instances.draft import Draft, Stated
from psplib_energy.formats.instances.psplib_blocks import (
    AVAILABILITY,
    ENERGY,
    HEADER,
    PRECEDENCE,
    PROJECT,
    REQUESTS,
    Block,
    split_blocks,
)
from psplib_energy.model import InputError, Job, Mode, limits
from psplib_energy.model.errors import excerpt, located
from psplib_energy.model.instance import check_mode, check_successors

Label = tuple[str, int]  # ("R", 1)
Picker = Callable[[tuple[int, ...]], tuple[int, ...]]

_SIGNATURE = re.compile(
    r"precedence\s{0,9}relations|supersource|file with basedata", re.IGNORECASE
)
_LABEL = re.compile(r"(?<![A-Z])([RND])\s{0,3}(\d{1,4})")
_OUT_OF_RANGE = re.compile(r"[-−eE]|\d{7}")
_ZERO = re.compile(r"0+([.,]0*)?")
_OTHER_RESOURCE = re.compile(
    r"[- \t]*(storage|reservoir|cumulative|partially renewable)[^:]*:[ \t]*[1-9]",
    re.IGNORECASE,
)
_new = tuple.__new__  # skips a named tuple's constructor, which is Python code
_KINDS = {"R": "renewable", "N": "nonrenewable", "D": "doublyconstrained"}


def recognises(text: str) -> bool:
    return _SIGNATURE.search(text) is not None


def parse(text: str) -> Draft:
    notes: list[str] = []
    _refuse_several_projects(text)
    blocks = split_blocks(text, notes)
    header = blocks[HEADER].values()
    count = _header_number(header, "jobs", 1, limits.JOBS + 2)
    _refuse_other_resources(blocks[HEADER])
    counts = {
        kind: _header_number(header, key, 0, limits.RESOURCES)
        for kind, key in _KINDS.items()
    }
    if counts["D"]:
        notes.append(
            "each doubly constrained resource is read as a renewable and a non-renewable one"
        )

    _refuse_profiles(blocks[AVAILABILITY], sum(counts.values()), header)
    precedences = _precedences(blocks[PRECEDENCE], count)
    modes = _modes(blocks[REQUESTS], count, counts)
    jobs = []
    for number in range(1, count + 1):
        mode_count, successors, line = precedences[number]
        found = modes.get(number, {})
        if len(found) != mode_count or max(found) != mode_count:
            raise InputError(
                f"job {number} should have {mode_count} modes, but {REQUESTS} lists modes {sorted(found)}",
                "Correct the count or the rows.",
                line,
            )
        jobs.append(
            Job(tuple([found[mode] for mode in range(1, mode_count + 1)]), successors)
        )

    draft = Draft(
        jobs, *_availabilities(blocks[AVAILABILITY], counts, text), notes=notes
    )
    if "horizon" in header:
        draft.stated["horizon"] = header["horizon"]
    if PROJECT in blocks:
        _project_information(blocks[PROJECT], draft)
    if ENERGY in blocks:
        energy_block.parse(blocks[ENERGY], draft)
    return draft


def _project_information(block: Block, draft: Draft) -> None:
    if len(block.rows) > 1:
        raise _several_projects(len(block.rows), block.rows[1][0])
    for line, row in block.rows:
        values = tokens(row)
        for key, index in (("#jobs", 1), ("MPM-Time", 5)):
            if index < len(values):
                draft.stated[key] = Stated(values[index], line)
        if len(values) > 2 and not _ZERO.fullmatch(values[2]):
            draft.notes.append(
                f"the release date is ignored: it is {values[2][:20]}, but schedules start at 0"
            )


def _refuse_other_resources(header: Block) -> None:
    for line, text in header.captions:
        if match := _OTHER_RESOURCE.match(text):
            raise InputError(
                f"{match[1].lower()} resources are not supported",
                "Use a project with renewable and non-renewable resources only.",
                line,
            )


def _refuse_profiles(
    availabilities: Block, resources: int, header: dict[str, Stated]
) -> None:
    """RCPSP/t keeps PSPLIB's blocks, but lists an availability for each period of the horizon."""
    listed = sum(len(tokens(row)) for _, row in availabilities.rows)
    horizon = header["horizon"].text if "horizon" in header else ""
    if (
        listed > 2 * resources > 0
        and listed % resources == 0
        and str(listed // resources) == horizon
    ):
        raise InputError(
            "capacities that vary with time (RCPSP/t) are not supported",
            "Use a project with constant capacities and demands.",
            availabilities.line,
        )


def _several_projects(count: int, line: int) -> InputError:
    cause = f"this is a multi-project file ({count} projects), which is not supported"
    return InputError(cause, "Save each project as a file of its own.", line)


def _refuse_several_projects(text: str) -> None:
    match = re.search(
        r"^[ \t]*projects[ \t]*:[ \t]*(\d{1,9})",
        text[:4000],
        re.IGNORECASE | re.MULTILINE,
    )
    if match and int(match[1]) > 1:
        raise _several_projects(int(match[1]), text.count("\n", 0, match.start()) + 1)


def _header_number(header: dict[str, Stated], key: str, low: int, high: int) -> int:
    stated = next(
        (value for name, value in header.items() if name.startswith(key)), None
    )
    if stated is None and low == 0:
        return 0
    if stated is None or not tokens(stated.text):
        raise InputError(
            f"the header does not state the number of {key}", "Restore that line.", 1
        )
    what = f"the header's count of {key}"
    return limits.check_range(
        what, whole(tokens(stated.text)[0], what, stated.line), low, high, stated.line
    )


def _check_job(number: int, count: int, line: int) -> None:
    if not 1 <= number <= count:
        cause = "jobs are counted from 0" if number == 0 else f"job {number} is listed"
        raise InputError(
            f"{cause}, but the header states jobs 1 to {count}",
            "Correct one of them.",
            line,
        )


def _precedences(
    block: Block, count: int
) -> dict[int, tuple[int, tuple[int, ...], int]]:
    _refuse_stray_text(block)
    found: dict[int, tuple[int, tuple[int, ...], int]] = {}
    for line, row in block.rows:
        if "[" in row:
            raise InputError(
                "time lags (RCPSP/max) are not supported",
                "Use finish-to-start precedences.",
                line,
            )
        values = numbers(row, line)
        if len(values) < 3 or values[2] != len(values) - 3:
            raise InputError(
                f"the number of successors does not match the list in {excerpt(' '.join(tokens(row)))}",
                "A row is: job, modes, number of successors, successors.",
                line,
            )
        number, mode_count, _, *successors = values
        _check_job(number, count, line)
        if number in found:
            raise InputError(f"job {number} is listed twice", "Keep one row.", line)
        indices = tuple([successor - 1 for successor in successors])
        if not 1 <= mode_count <= limits.MODES or (
            indices and not 0 <= min(indices) <= max(indices) < count
        ):
            with located(line=line):
                limits.check_range(
                    f"the number of modes of job {number}", mode_count, 1, limits.MODES
                )
                check_successors(number, indices, count)
        found[number] = (mode_count, indices, line)
    if len(found) < count:
        missing = next(number for number in range(1, count + 1) if number not in found)
        raise InputError(
            f"the header states {count} jobs, but {PRECEDENCE} lists {len(found)}: job {missing} is missing",
            "Add its row or correct the header.",
            block.line,
        )
    return found


def _refuse_stray_text(block: Block) -> None:
    for line, text in block.captions:
        if block.rows and block.rows[0][0] < line < block.rows[-1][0]:
            raise InputError(
                f"expected numbers, found {excerpt(text)}",
                "Correct or remove the line.",
                line,
            )


def _columns(block: Block, counts: dict[str, int]) -> tuple[int, Picker, Picker]:
    """The number of resource columns, and functions that pick a row's renewable and non-renewable part.

    A doubly constrained resource has one column that serves as both, or two: per period, then in total.
    """
    expected = [
        (kind, number) for kind in "RND" for number in range(1, counts[kind] + 1)
    ]
    labels: list[Label] = expected
    for line, caption in block.captions:
        if found := [
            (kind, int(number)) for kind, number in _LABEL.findall(caption.upper())
        ]:
            once = [label for label in found if label[0] != "D"]
            if set(found) != set(expected) or len(once) != counts["R"] + counts["N"]:
                raise InputError(
                    f"the header states {counts['R']} renewable, {counts['N']} non-renewable and {counts['D']} "
                    f"doubly constrained resources, but the columns are {' '.join(f'{k}{n}' for k, n in found)}",
                    "Correct one of them.",
                    line,
                )
            labels = found
            break
    if labels == expected and not counts["D"]:
        split = counts["R"]
        return len(labels), itemgetter(slice(split)), itemgetter(slice(split, None))
    last = {label: index for index, label in enumerate(labels)}
    renewable = [labels.index(label) for label in expected if label[0] != "N"]
    total = [last[label] for label in expected if label[0] != "R"]
    return (
        len(labels),
        lambda row: tuple(row[i] for i in renewable),
        lambda row: tuple(row[i] for i in total),
    )


def _modes(
    block: Block, count: int, counts: dict[str, int]
) -> dict[int, dict[int, Mode]]:
    _refuse_stray_text(block)
    width, renewable, total = _columns(block, counts)
    modes: dict[int, dict[int, Mode]] = {}
    number = 0
    own: dict[int, Mode] = {}
    # A value out of range shows in the text, and one search of the block spares a test per row.
    is_suspect = _OUT_OF_RANGE.search(" ".join([row for _, row in block.rows]))
    for line, row in block.rows:
        values = numbers(row, line)
        if len(values) == width + 3:
            number = values.pop(0)
            _check_job(number, count, line)
            own = modes.setdefault(number, {})
        elif len(values) != width + 2 or not number or values[0] != len(own) + 1:
            raise InputError(
                f"the row has {len(values)} numbers and is neither a new job nor the next mode of job {number}",
                f"A row is: job (on its first mode), mode, duration and {width} demands.",
                line,
            )
        index, amounts = values[0], tuple(values[2:])
        if index < 1 or index in own:
            cause = (
                "modes are counted from 0"
                if index < 1
                else f"job {number} has mode {index} twice"
            )
            raise InputError(cause, "Number each job's modes 1, 2, ...", line)
        own[index] = _new(Mode, (values[1], renewable(amounts), total(amounts)))
        if is_suspect:
            with located(line=line):
                check_mode(f"job {number}, mode {index}", own[index])
    return modes


def _availabilities(
    block: Block, counts: dict[str, int], text: str
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    width, renewable, total = _columns(block, counts)
    values = tuple(value for line, row in block.rows for value in numbers(row, line))
    line = block.rows[-1][0] if block.rows else block.line
    if len(values) != width:
        raise InputError(
            f"expected {width} availabilities, found {len(values)}",
            "Give one per resource.",
            line,
        )
    if not block.closed and line == text.count("\n") + 1:
        raise InputError(
            "the file ends within the availabilities and may be cut off",
            "End it with a line of stars.",
            line,
        )
    for value in values:
        limits.check_range("an availability", value, 0, limits.CAPACITY, line)
    return renewable(values), total(values)
