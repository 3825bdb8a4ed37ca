import os
import sys

import numpy as np
import pytest

from benchmarks.peers.timing import commands_in_turns
from benchmarks.speed.files import noisy_copies
from tests import sgy
from tests.helpers import noise


def test_each_copy_of_a_shot_has_its_own_noise_at_a_share_of_the_local_level(tmp_path):
    shot = noise(8, 2000) * np.repeat([100, 1], 1000)
    sgy.write("shot.sgy", shot, fldr=7)
    noisy_copies(tmp_path / "shot.sgy", tmp_path / "line.sgy", 2, 0.2)
    first, second = sgy.read("line.sgy").reshape(2, 8, -1) - shot
    assert [first[:, :900].std(), first[:, 1100:].std()] == pytest.approx([20, 0.2], rel=0.05)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.05


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_commands_that_take_turns_each_run_in_their_folder(tmp_path):
    folders = [tmp_path, tmp_path.parent]
    program = [sys.executable, "-c", "import os; print(os.getcwd())"]
    results = commands_in_turns([(program, folder) for folder in folders], [1, 1])
    assert [printed.strip() for _, printed in results] == [str(x.resolve()) for x in folders]
