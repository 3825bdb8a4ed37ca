"""`info` on several files."""

import json
import re

from click.testing import CliRunner

from seisproc.cli.group import seisproc as commands
from tests import sgy
from tests.helpers import noise, run

DATA = noise(12, 200).astype("f4")


def test_info_describes_the_other_files_when_one_is_bad():
    names = sgy.write("a.sgy", DATA), "gone.sgy", sgy.write("b.su", DATA[:5])
    done = CliRunner().invoke(commands, ["info", *names, "--json"])
    first, bad, last = json.loads(done.stdout)
    assert done.exit_code == 1 and bad["error"] in done.stderr and last["traces"] == 5
    assert first == json.loads(run("info", "a.sgy", "--json").stdout)
    text = CliRunner().invoke(commands, ["info", *names]).stdout
    assert re.findall(r"(?m)^\S+$", text) == ["a.sgy", "b.su"]
