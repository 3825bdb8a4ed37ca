import numpy as np

import seisproc
from seisproc.synth.models import make
from tests.records import DT


def test_unrelated_lines_are_filtered_alone():
    data = np.stack([make("folded", seed, traces=48, samples=128).data for seed in range(6)])
    done = seisproc.with_report(seisproc.fxdecon, data, DT)
    assert done.report["traces_filtered_by_line"] == 6 * 48
    assert np.allclose(done.output, [seisproc.fxdecon(line, DT) for line in data], atol=1e-4)
