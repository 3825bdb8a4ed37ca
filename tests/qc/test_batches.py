"""The figures of gathers that are measured as one batch."""

import numpy as np
import pytest

from seisproc.qc.attributes import Attributes, measure_attributes
from seisproc.qc.losses import Losses, measure_losses
from tests.helpers import noise
from tests.qc.test_injection import DT, gather_of, layers


def records():
    """Alike in shape but not in content, and then unlike in both."""
    onsets = np.arange(640) - 100 - 5 * np.arange(48)[:, None]
    plain = layers() + noise(48, 640)
    with_dead_trace = plain * (np.arange(48) != 7)[:, None]
    with_arrivals = plain * np.where(onsets < 0, 0.01, 1)
    muted = plain * (onsets > 0)
    return [plain, 1e3 * with_arrivals, muted, with_dead_trace, 0 * plain, plain[:1], plain[:, :20]]


def test_losses_do_not_depend_on_the_batch():
    tiles = [None]
    for data in records():
        gather = gather_of(data)
        on_few_traces = gather.data * np.where(np.arange(len(data)) % 20, 1, 0.5)[:, None]
        outputs = 0.7 * gather.data, on_few_traces.astype("f4"), gather.data
        tiles += [(gather, output) for output in outputs]
    together = measure_losses(tiles)
    assert together[0] == Losses()
    for tile, losses in zip(tiles, together, strict=True):
        assert losses == pytest.approx(measure_losses([tile])[0], rel=1e-6, abs=1e-6)
        if tile and tile[0].data.any():
            data = tile[0].data.astype(float)
            assert losses.removed == pytest.approx(
                np.sum((data - tile[1]) ** 2) / np.sum(data**2), rel=1e-5
            )


def test_attributes_do_not_depend_on_the_batch():
    tiles = [None, *((gather_of(data), np.arange(len(data))) for data in records())]
    together = measure_attributes(tiles)
    assert together[0] == pytest.approx(Attributes(), nan_ok=True)
    for tile, attributes in zip(tiles, together, strict=True):
        assert attributes == pytest.approx(
            measure_attributes([tile])[0], rel=1e-6, abs=1e-6, nan_ok=True
        )


def test_each_gather_of_a_batch_has_its_own_level_and_tone():
    times = np.arange(1000) * DT
    tones = [(1, 20), (10, 45)]
    gathers = [
        gather_of(size * np.cos(2 * np.pi * hz * times + noise(12, 1))) for size, hz in tones
    ]
    measured = measure_attributes((gather, np.arange(12)) for gather in gathers)
    for (size, hz), attributes in zip(tones, measured, strict=True):
        assert attributes.rms_db == pytest.approx(10 * np.log10(size**2 / 2), abs=0.01)
        assert attributes.narrow_hz == pytest.approx(hz, abs=0.1)
        assert attributes.narrow_share > 0.95
