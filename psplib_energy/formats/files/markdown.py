"""Somebody else's text inside Markdown."""

import re

_LONGEST = 300


def as_text(text: str) -> str:
    """A code span, in which nothing becomes a link, a mention, an image or markup.

    It must not stand in a table, whose bars split even code.
    """
    if len(text) > _LONGEST:
        text = text[: _LONGEST - 3] + "..."
    visible = "".join(own if own.isprintable() else " " for own in text).strip()
    longest_run = max(map(len, re.findall("`+", visible)), default=0)
    fence = "`" * (longest_run + 1)
    padding = " " if longest_run or not visible else ""
    return f"{fence}{padding}{visible}{padding}{fence}"
