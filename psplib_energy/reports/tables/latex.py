"""Tables that pdfLaTeX compiles with no package, whatever their text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

_ROWS_PER_PAGE = 35
_TITLE_WIDTH = 16
# The characters that fit the article class's text width in each size.
_SIZES = ((76, ""), (84, r"\small"), (92, r"\footnotesize"), (104, r"\scriptsize"))
_SMALLEST = r"\tiny"

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
    "sigma tau upsilon phi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    spelling = name.upper().replace("LAMBDA", "LAMDA")  # as Unicode has it
    return unicodedata.lookup(f"GREEK {case} LETTER {spelling}")


_MATH = {_greek_letter(name): f"\\{name}" for name in _GREEK.split()} | {
    "≤": r"\le",
    "≥": r"\ge",
    "·": r"\cdot",
    "×": r"\times",
    "±": r"\pm",
    "\N{RIGHTWARDS ARROW}": r"\to",
    "\N{INFINITY}": r"\infty",
    "µ": r"\mu",
    "−": "-",
    "₂": "_2",
    "²": "^2",
    "³": "^3",
}
_COMMANDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    "`": "textasciigrave",
    "€": "texteuro",
    "£": "pounds",
    "…": "dots",
    "–": "textendash",
    "—": "textemdash",
    "ß": "ss",
    "\N{LATIN SMALL LETTER DOTLESS I}": "i",
    "\N{RIGHT SINGLE QUOTATION MARK}": "textquoteright",
    "ø": "o",
    "Ø": "O",
    "\N{LATIN SMALL LETTER L WITH STROKE}": "l",
    "\N{LATIN CAPITAL LETTER L WITH STROKE}": "L",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
}
_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"\\{command}{{}}" for char, command in _COMMANDS.items()},
    **{char: f"${formula}$" for char, formula in _MATH.items()},
    "[": "{[}",  # after a row's end, these two would be read as its arguments
    "*": "{*}",
    '"': r"\texttt{\char34}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def escape(text: str) -> str:
    """Text as text. A character that LaTeX's own fonts lack shows as its code point."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"-(?=-)", "-{}", escaped)  # or two hyphens would make a dash


def _character(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if char.isascii():
        return char
    if char.isspace():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(char):04X}]"


def _number(text: str) -> str:
    """With a real minus sign, and ``1.2e-05`` as a power of ten."""
    if match := re.fullmatch(r"([+-]?[\d.]+)e([+-]\d+)", text):
        return rf"${match[1]} \cdot 10^{{{int(match[2])}}}$"
    return f"${text}$" if re.fullmatch(r"[+-][\d.]+", text) else escape(text)


def lines(
    cells: Sequence[Sequence[str]], numeric: Sequence[bool], caption: str
) -> Iterator[str]:
    """A ``table`` environment, continued over further pages if it is long."""
    rows = cells[1:]
    titles = [_folded(title, column) for title, *column in zip(*cells, strict=True)]
    size = _size([[max(title, key=len) for title in titles], *rows])
    alignment = "".join("r" if is_number else "l" for is_number in numeric)
    writers = [_number if is_number else escape for is_number in numeric]
    for first in range(0, len(rows) or 1, _ROWS_PER_PAGE):
        if first:
            yield r"\clearpage"  # LaTeX can hold back only so many floats
        yield r"\begin{table}"
        yield r"\centering"
        yield "(continued)\\par" if first else rf"\caption{{{escape(caption)}}}"
        if size:
            yield size + r"\setlength{\tabcolsep}{3pt}"
        yield rf"\begin{{tabular}}{{{alignment}}}"
        yield r"\hline"
        yield " & ".join(map(_stacked, titles)) + r" \\"
        yield r"\hline"
        for row in rows[first : first + _ROWS_PER_PAGE]:
            written = (write(cell) for write, cell in zip(writers, row, strict=True))
            yield " & ".join(written) + r" \\"
        yield r"\hline"
        yield r"\end{tabular}"
        yield r"\end{table}"


def _folded(title: str, column: Sequence[str]) -> list[str]:
    """A title's lines. A method's name would else make its column many times wider."""
    width = max([_TITLE_WIDTH, *map(len, column)])
    folded = textwrap.wrap(title, width, break_long_words=False, break_on_hyphens=False)
    return folded or [""]


def _stacked(title: Sequence[str]) -> str:
    text = r" \\ ".join(map(escape, title))
    return rf"\shortstack[r]{{{text}}}" if len(title) > 1 else text


def _size(cells: Sequence[Sequence[str]]) -> str:
    """The command for the largest size in which the table is likely to fit."""
    width = sum(max(map(len, column)) + 2 for column in zip(*cells, strict=True))
    return next((size for most, size in _SIZES if width <= most), _SMALLEST)
