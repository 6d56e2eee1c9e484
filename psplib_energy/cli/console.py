"""Tables on standard output; notes and progress on standard error."""

import json
import logging
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import click

from psplib_energy.cli import spelling
from psplib_energy.model.errors import notes
from psplib_energy.reports.tables.table import printable

if TYPE_CHECKING:
    from psplib_energy.reports.tables.overview import Sheet

INVALID, UNUSABLE = 1, 2
_REPEATS_SHOWN = 3
_QUIET_SECONDS = 10  # between progress lines when standard error is no terminal


def say(text: str) -> None:
    with suppress(OSError):
        click.echo(printable(text), file=sys.stderr)


class _Notes(logging.Handler):
    """Prints notes, and folds the same note about many files into a count."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: Counter[str] = Counter()

    def emit(self, record: logging.LogRecord) -> None:
        if record.msg == "%s: %s" and isinstance(record.args, tuple):
            self.seen[str(record.args[1])] += 1
            if self.seen[str(record.args[1])] > _REPEATS_SHOWN:
                return
        say(record.getMessage())


@contextmanager
def noting() -> Iterator[None]:
    handler = _Notes()
    notes.addHandler(handler)
    try:
        yield
    finally:
        notes.removeHandler(handler)
        for note, count in handler.seen.items():
            if count > _REPEATS_SHOWN:
                say(f"{count - _REPEATS_SHOWN:,} more files: {note}")


@contextmanager
def progress(what: str) -> Iterator[Callable[[int, int | None], None]]:
    """A function of the amount done and the total: a bar on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(
            console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(escape(what), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last = time.monotonic()

    def report(done: int, total: int | None) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            say(f"{what}: {done:,}" + (f" of {total:,}" if total else ""))

    yield report


def _about(name: str, problem: str) -> str:
    """A problem under its instance's name. An unreadable file goes by its path, which the problem has already."""
    return (
        problem
        if problem.startswith((f"{name}, line ", f"{name}: "))
        else f"{name}: {problem}"
    )


def show(sheet: "Sheet", as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps({"instances": sheet.rows, "summary": sheet.summary}))
        return
    parts = [
        (spelling.render(sheet.table).rstrip("\n") if sheet.table.columns else ""),
        "\n".join(printable(_about(name, problem)) for name, problem in sheet.problems),
        "\n".join(map(printable, sheet.remarks)),
    ]
    click.echo("\n\n".join(filter(None, parts)))


def finish(is_good: bool) -> None:
    if not is_good:
        raise click.exceptions.Exit(INVALID)
