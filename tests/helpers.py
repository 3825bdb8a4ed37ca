import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from seisproc.cli.group import seisproc
from seisproc.errors import SeisprocError

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "seisproc"]


def run(*words):
    """Run a command in this process. Its own errors are raised."""
    result = CliRunner().invoke(seisproc, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def refusal(*words):
    """(exit status, message) of a command that must fail."""
    try:
        run(*words)
    except SeisprocError as error:
        return error.exit_status, str(error)
    raise AssertionError("the command succeeded")


def report(*words):
    run(*words, "--report", "qc.json", "--jobs", 1)
    return json.loads(Path("qc.json").read_text())


def restore_sigint():
    """For `preexec_fn`. A shell's background job ignores SIGINT, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def shell(*words, **settings):
    """Run a command as users do."""
    return subprocess.run(
        [*COMMAND, *map(str, words)], capture_output=True, timeout=120, **settings
    )


def snr(clean, other):
    return 10 * np.log10((clean**2).sum() / max(((other - clean) ** 2).sum(), 1e-300))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def listing():
    return sorted(str(path) for path in Path().rglob("*"))
