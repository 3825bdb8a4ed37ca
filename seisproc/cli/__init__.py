"""The `seisproc` command."""

import io
import os
import sys
from pathlib import Path

from seisproc.engine.tuning import ONE_THREAD, collect_garbage_seldom, keep_freed_memory
from seisproc.errors import SeisprocError, os_reason
from seisproc.files.stopping import stop_on_signals


def main() -> None:
    for stream, mode in ("stdin", "r"), ("stderr", "w"):
        if getattr(sys, stream) is None:  # closed by the caller
            setattr(sys, stream, Path(os.devnull).open(mode))  # noqa: SIM115
    stop_on_signals()  # before the imports, during which Ctrl-C would print a traceback
    collect_garbage_seldom()

    from seisproc.cli.console import say, silence
    from seisproc.cli.group import seisproc

    if isinstance(sys.stdout, io.TextIOWrapper):  # a name or header that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    os.environ.update(ONE_THREAD)  # --jobs is the only parallelism
    keep_freed_memory()
    try:
        seisproc(prog_name="seisproc")
    except SeisprocError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_status)
    except OSError as error:
        say(f"Error: {error.filename or 'The system'}: {os_reason(error)}.")
        sys.exit(1)
    except MemoryError:
        say("Error: Out of memory; try fewer --jobs.")
        sys.exit(1)
    finally:
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:  # already reported, by whatever wrote there
            silence(sys.stdout)
