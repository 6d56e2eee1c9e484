"""Lines of small whole numbers as bytes: one for each number, and `END` for each line.

Nothing here judges a file. What is not plain digits and blanks gives None.
"""

from itertools import groupby
from operator import itemgetter

from psplib_energy.model.job_grid import END

_DIGITS = b"0123456789"
_PLAIN = _DIGITS + b" \t\n"
_LINE_END = b";"  # a token that no plain text has
_BYTE_OF = {b"%d" % number: number for number in range(END[0])} | {_LINE_END: END[0]}
_GAP = b"\xfe"  # stands for a blank cell of a column, whose numbers are below 200
# Tables for bytes.translate.
_VALUE = bytes.maketrans(b" " + _DIGITS, bytes([0, *range(10)]))
_IS_BLANK = bytes(byte == ord(" ") for byte in range(256))


def numbers(text: bytes) -> bytes | None:
    """The numbers of a text that is not blank and ends with a line end."""
    if text.translate(None, delete=_PLAIN):
        return None
    return by_columns(text) or by_tokens(text)


def by_tokens(text: bytes) -> bytes | None:
    """For any layout, and numbers up to 254 without leading zeros."""
    tokens = text.replace(b"\n", b" %b " % _LINE_END).split()
    try:
        return bytes(itemgetter(*tokens)(_BYTE_OF))
    except KeyError:
        return None


def by_columns(text: bytes) -> bytes | None:
    """For lines of one length with numbers aligned on the right; five times as quick.

    A slice then takes one place of every line. Places that are blank throughout part
    the columns.
    """
    length = text.index(b"\n") + 1
    lines = text.count(b"\n")
    is_rectangle = (
        len(text) == lines * length and text[length - 1 :: length] == b"\n" * lines
    )
    if not is_rectangle or b"\t" in text or length > 1000:
        return None
    places = [text[place::length] for place in range(length - 1)]
    groups = groupby(places, key=(b" " * lines).__eq__)
    columns = [list(group) for is_blank, group in groups if not is_blank]
    width = len(columns) + 1
    cells = bytearray(END * (lines * width))
    for index, column in enumerate(columns):
        values = _values(column)
        if values is None:
            return None
        cells[index::width] = values
    return bytes(cells.translate(None, delete=_GAP))


def _values(places: list[bytes]) -> bytes | None:
    """The number in each line of a column, from its digits at each place.

    A place is read as one long integer with a byte for each line, so that all lines are
    computed at once. Nothing carries into the next byte, since no number reaches 200.
    """
    if len(places) > 3 or (len(places) == 3 and places[0].strip(b" 1")):
        return None
    values = 0
    blanks = -1  # all lines, so far
    for place in places:
        blanks_here = int.from_bytes(place.translate(_IS_BLANK), "big")
        if blanks_here & ~blanks:  # a blank to the right of a digit
            return None
        blanks = blanks_here
        values = 10 * values + int.from_bytes(place.translate(_VALUE), "big")
    return (values + _GAP[0] * blanks).to_bytes(len(places[0]), "big")
