"""The `seisproc` command. Nothing here imports NumPy until a command runs."""

import os
import signal
import sys
from importlib import import_module
from pathlib import Path
from types import FrameType

import click

from seisproc.cli.console import say, silence
from seisproc.engine.tuning import keep_freed_memory
from seisproc.errors import SeisprocError, os_reason
from seisproc.version import __version__

_COMMANDS = """
humfilter surelet rtfpf gabor_decon ewt_slices fxdecon fkfilter
info convert compare plot synth demo run
"""
_THREAD_LIMITS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="seisproc")
def seisproc() -> None:
    """Clean and sharpen reflection seismic data in SEG-Y and SU files.

    Each command measures the data and picks its own parameters. Times are in ms, frequencies in
    Hz and distances in the file's own unit.

    \b
    Exit status: 0 done, 1 bad data or I/O, 2 bad usage, 3 failed a QC gate.
    """


for _name in _COMMANDS.split():
    seisproc.add_command(import_module(f"seisproc.cli.{_name}").command)


class _Stopped(BaseException):
    """A signal, raised so that temporary files are removed on the way out."""


def _stop(number: int, _: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Stopped(number)


def main() -> None:
    for stream, mode in ("stdin", "r"), ("stderr", "w"):
        if getattr(sys, stream) is None:  # closed by the caller
            setattr(sys, stream, Path(os.devnull).open(mode))  # noqa: SIM115
    for variable in _THREAD_LIMITS:  # --jobs is the only parallelism, here and in the workers
        os.environ[variable] = "1"
    keep_freed_memory()
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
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
    except _Stopped as stopped:
        say("Stopped; unfinished outputs were removed.")
        sys.exit(128 + stopped.args[0])
    finally:
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:  # already reported, by whatever wrote there
            silence(sys.stdout)
