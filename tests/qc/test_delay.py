"""The check of a SEG-2 file's DELAY."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests import seg2, sgy
from tests.helpers import noise, run

OFFSETS = 2.0 + 2 * np.arange(24)


def shot(name, true_delay, stated):
    """A direct wave and a refraction, in a record that begins `true_delay` after the shot."""
    arrivals = np.minimum(OFFSETS / 500, 0.02 + OFFSETS / 1800)
    since = np.maximum(true_delay + 0.0005 * np.arange(1200) - arrivals[:, None], 0)
    data = np.sin(2 * np.pi * 60 * since) * np.exp(-since / 0.03) + 0.003 * noise(24, 1200)
    return seg2.write(name, data, SAMPLE_INTERVAL=0.0005, DELAY=stated)


@pytest.mark.parametrize(
    ("true_delay", "stated", "warns"),
    [
        (-0.2, 0.2, True),
        (-0.03, 0.03, True),
        (0.01, -0.1, True),
        (-0.2, -0.2, False),
        (0.01, 0.01, False),
        (0.025, 0.025, False),
        (0.3, 0.3, False),
    ],
)
def test_only_a_delay_that_the_arrivals_contradict_is_questioned(true_delay, stated, warns):
    said = run("convert", shot("in.dat", true_delay, stated), "out.sgy").stderr
    assert ("DELAY says" in said) == warns
    assert sgy.column("out.sgy", "delrt")[0] == round(1e3 * stated)


def test_every_command_warns_and_the_mend_works():
    names = [shot(f"{number}.dat", -0.2, 0.2) for number in range(5)]
    assert "DELAY says" in run("info", names[0]).stdout
    said = run("merge", *names, "--out", "line.sgy").stderr
    assert said.count("DELAY says") == 1 and "0.dat and 4 other files" in said
    Path("t.csv").write_text("\n".join(re.findall(r'"(.*?)"', said)))
    assert "Warning" not in run("convert", names[0], "out.sgy", "--headers", "t.csv").stderr
    assert sgy.column("out.sgy", "delrt") == [-200] * 24
