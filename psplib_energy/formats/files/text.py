"""From bytes to text, and from text to whole numbers."""

import codecs
import json
import re
from decimal import Decimal
from typing import Any

from psplib_energy.model.errors import InputError, excerpt, notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECIMAL = re.compile(
    r"[+-]?(\d{1,30}([.,]\d{0,30})?|[.,]\d{1,30})([eE][+-]?\d{1,2})?", re.ASCII
)
# Looking a token up is three times as fast as int().
_small_number = {str(number): number for number in range(2000)}.__getitem__
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+", re.ASCII)


class NotRecognisedError(InputError):
    """A file that is none of the formats asked for, as opposed to a damaged one."""


def decode(data: bytes, place: str = "") -> str:
    """Text with Unix line ends, whatever encoding and line ends it was saved with."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            cause = f"this is not valid {encoding} text"
            raise NotRecognisedError(cause, "Save it again as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            notes.warning(
                "%s: not UTF-8, so read as Windows-1252; check any accented names",
                place,
            )
    text = _without_padding(text)
    if "\0" in text:
        raise NotRecognisedError(
            "this is a binary file", "Save it as plain text or CSV."
        )
    text = text.replace("\ufeff", "")  # byte order marks
    if "\r" in text:  # far quicker than the search for a pair
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\xa0", " ")  # no-break spaces


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark or many zero bytes show it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) * 3 <= len(head):
        return None
    is_little_endian = head[1::2].count(0) > head[::2].count(0)
    return "utf-16-le" if is_little_endian else "utf-16-be"


def _without_padding(text: str) -> str:
    """Less the blanks and DOS end marks at its end.

    A last line end stays, since its absence hints at a file that is cut off.
    """
    ends_line = text.rstrip("\x1a\0 \t").endswith(("\n", "\r"))
    text = text.rstrip("\x1a\0\r\n \t")
    return text + "\n" if ends_line else text


def whole(value: object, what: str = "a value", line: int | None = None) -> int:
    """A whole number from a token or a JSON value.

    ``3.0`` is 3; ``3.5`` and ``1.000`` are refused.
    """
    if type(value) is int:
        return value
    token = str(value).strip().replace("\u2212", "-")
    if token.isascii() and token.isdigit() and len(token) <= 30:
        return int(token)
    if not token:
        raise InputError(f"{what} is empty", "Fill in a whole number.", line)
    if isinstance(value, str) and _THOUSANDS.fullmatch(token):
        raise InputError(
            f"{what} is {excerpt(token)}, which may be fractional or hold a thousands "
            "separator",
            "Write it as a plain whole number.",
            line,
        )
    if not _DECIMAL.fullmatch(token):
        raise InputError(
            f"{what} is {excerpt(value)}, not a number", "Write a whole number.", line
        )
    number = Decimal(token.replace(",", "."))
    if number != int(number):
        raise InputError(
            f"{what} is fractional: {token}",
            "Times and amounts are whole numbers.",
            line,
        )
    return int(number)


def tokens(text: str) -> list[str]:
    """The fields of a line of numbers."""
    return text.replace(";", " ").split()


def numbers(text: str, line: int) -> list[int]:
    """The whole numbers on a line."""
    try:
        return list(map(_small_number, text.split()))
    except KeyError:
        return [whole(token, line=line) for token in tokens(text)]


def starts_with_number(text: str) -> bool:
    """Whether a line is a row of data rather than a heading or a rule."""
    return text.lstrip(" \t;").removeprefix("-")[:1].isdigit()


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in pairs}
    if len(fields) < len(pairs):
        raise InputError("a JSON object has the same key twice", "Keep one of them.")
    return fields


_JSON = json.JSONDecoder(object_pairs_hook=_no_repeats, strict=False)
_BLANK = re.compile(r"\s*")
_TITLED_JSON = re.compile(r'((?:[^{\n]{0,200}\n){1,5}?)[ \t]*(?:\[\s*)?\{\s*"')


def json_text(text: str) -> str | None:
    """The JSON of a text, less any title lines or code fence; None if it is no JSON.

    Blank lines stand in for the title, so that line numbers stay right.
    """
    if text.lstrip().startswith(("{", "[")):
        return text
    match = _TITLED_JSON.match(text)
    if match is None:
        return None
    title = match[1]
    body = text[len(title) :].rstrip().removesuffix("```")
    return "\n" * title.count("\n") + body


def json_value(text: str, offset: int = 0, line: int = 1) -> tuple[Any, int]:
    """The JSON value at ``offset``, with lower-case keys, and where the next begins.

    ``line`` is the line that ``offset`` is on.
    """
    try:
        value, end = _JSON.raw_decode(text, skip_blank(text, offset))
    except json.JSONDecodeError as error:
        line += text.count("\n", offset, error.pos)
        raise InputError(
            f"broken JSON ({error.msg})", "Check the commas, quotes and brackets.", line
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "the JSON is nested too deeply or holds an endless number", line=line
        ) from None
    return value, skip_blank(text, end)


def skip_blank(text: str, offset: int) -> int:
    """The first position from ``offset`` on that is not white space."""
    match = _BLANK.match(text, offset)
    return match.end() if match else offset


def json_object(text: str, line: int = 1) -> dict[str, Any]:
    """A text that holds exactly one JSON object."""
    value, end = json_value(text, line=line)
    if not isinstance(value, dict) or end < len(text):
        raise InputError("expected one JSON object", line=line)
    return value


def field(fields: Any, key: str, kind: type | tuple[type, ...]) -> Any:
    """A required JSON field of a given type."""
    if not isinstance(fields, dict) or key not in fields:
        raise InputError(f"the field '{key}' is missing", "Add it.")
    if not isinstance(fields[key], kind):
        raise InputError(
            f"the field '{key}' is {excerpt(fields[key])}, the wrong kind of value"
        )
    return fields[key]


def whole_list(fields: Any, key: str) -> tuple[int, ...]:
    """A required JSON list of whole numbers."""
    values = field(fields, key, list)
    if set(map(type, values)) <= {int}:  # the usual case, without a call per value
        return tuple(values)
    return tuple([whole(value, f"an entry of '{key}'") for value in values])


def check_format(found: object, expected: str) -> None:
    """Refuse a file of another kind, or of a version that we do not know."""
    name = str(found).strip().lower()
    if name != expected:
        kind, _, _ = expected.partition("/")
        if name.startswith(f"{kind}/"):
            remedy = "It comes from a later release: upgrade psplib-energy."
        else:
            remedy = "Check the path."
        raise InputError(f"the format is {excerpt(found)}, not '{expected}'", remedy)
