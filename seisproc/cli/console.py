"""Messages and progress, all on standard error."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

import click

from seisproc.files import stopping
from seisproc.wording import notices, printable


def say(text: str) -> None:
    """Print as plain text, whatever a file's name holds."""
    # On a terminal rich stands in for the stream, to keep messages above its bar.
    try:
        print(printable(text), file=sys.stderr, flush=True)
    except OSError:  # nobody is listening, which is no reason to drop the work
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """Drop what a broken stream still holds, of which Python would complain at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def warn(name: str, warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {name}: {warning}")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Warning: {record.getMessage()}")


def show_notices() -> None:
    notices.handlers[:] = [_Notices()]


def _show_cursor() -> None:
    """rich hides it while its bar is shown."""
    stopping.write_error_stream(b"\x1b[?25h\n")


@contextmanager
def progress_bar(name: str, quiet: bool) -> Iterator[Callable[[float, int], None] | None]:
    """A callback for (traces done, traces in all), or None where no bar should show."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    stopping.on_stop(_show_cursor)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(name), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total or None)


@contextmanager
def quiet_on_closed_pipe() -> Iterator[None]:
    """End as any filter does when its reader has seen enough."""
    try:
        yield
    except BrokenPipeError:
        silence(sys.stdout)
        raise click.exceptions.Exit(0) from None
