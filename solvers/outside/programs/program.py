"""A program's command line and its placeholders."""

import difflib
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from psplib_energy.model.errors import InputError, excerpt

PLACEHOLDERS = ("instance", "json", "seconds", "seed", "objective", "alpha")

_BRACED = re.compile(r"(?<!\$)\{(\w+)\}")
_SHELL_OPERATORS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


class Program:
    """An executable as a solver. It prints one JSON schedule a line.

    Parameters
    ----------
    command
        The command line, as a text or as its words. No shell is involved.
        ``{instance}``, ``{json}``, ``{seconds}``, ``{seed}``, ``{objective}`` and
        ``{alpha}`` are filled in for each run.
    name
        The name under which its runs are stored; by default that of the executable.
    """

    def __init__(
        self, command: str | Sequence[str | os.PathLike[str]], name: str | None = None
    ) -> None:
        if isinstance(command, str):
            self._words = _split(command)
        else:
            self._words = [str(word) for word in command]
        _check(self._words)
        self.command = shlex.join(self._words)
        self.name = PurePath(self._words[0]).stem if name is None else name.strip()
        if not self.name or not self.name.isprintable():
            raise InputError(
                f"the program's name is {excerpt(self.name)}", "Give it a plain name."
            )

    def __repr__(self) -> str:
        return f"Program({self._words!r}, name={self.name!r})"


def words_of(command: str, values: Mapping[str, str]) -> list[str]:
    """The words of a `Program`'s command. A value with spaces stays in its word."""

    def fill(match: re.Match[str]) -> str:
        return values.get(match[1], match[0])

    return [_BRACED.sub(fill, word) for word in shlex.split(command)]


def _split(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    if os.name == "nt":
        lexer.escape = ""  # a backslash separates folders there
    try:
        words = list(lexer)
    except ValueError as error:
        cause = f"cannot split the command into words ({str(error).lower()})"
        raise InputError(cause, "Check its quotes.") from None
    for operator in sorted(_SHELL_OPERATORS.intersection(words)):
        raise InputError(
            f"the command has {operator!r}, but no shell is involved",
            "Put the shell's part in a script.",
        )
    return words


def _check(words: Sequence[str]) -> None:
    """Refuse a mistyped placeholder. Other braces are the program's own business."""
    if not words or not words[0]:
        raise InputError("the command is empty", "Name the program to run.")
    for typed in _BRACED.findall(" ".join(words)):
        nearest = difflib.get_close_matches(typed.lower(), PLACEHOLDERS, 1, 0.75)
        if nearest and typed not in PLACEHOLDERS:
            raise InputError(
                f"there is no placeholder {{{typed}}}",
                f"Did you mean {{{nearest[0]}}}?",
            )
