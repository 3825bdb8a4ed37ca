import numpy as np
import pytest

from seisproc.estimators.footprint.detect import find_peaks
from seisproc.synth.parts import ricker
from tests.estimators.footprint.models import (
    ALL_LIVE,
    CROSSLINE,
    DT,
    FOLDS,
    INLINE,
    NOISE,
    SHAPE,
    STRIPES,
    layers,
    wave,
    waveform,
)
from tests.helpers import noise


def peaks_of(data, live=ALL_LIVE):
    return find_peaks([((data * live).astype("f4"), live)], DT)


@pytest.mark.parametrize("kind", STRIPES)
def test_the_wavenumber_and_the_strength_of_each_kind_of_stripe(kind):
    wavenumber, stripes = STRIPES[kind]
    found = peaks_of(FOLDS + NOISE + stripes)[0]
    assert (found.inline, found.crossline) == pytest.approx(wavenumber, abs=0.003)
    assert found.strength == pytest.approx(stripes.std(), rel=0.25)


def test_stripes_are_found_where_only_the_shallow_part_has_them():
    deep = [waveform(*SHAPE[:2], seed=seed) for seed in range(4)]
    data = np.dstack([FOLDS + NOISE + 0.15 * waveform() * wave(3, np.inf), *deep])
    assert peaks_of(data, np.ones(data.shape, bool))[0].inline == pytest.approx(1 / 3, abs=0.003)


GEOLOGY = {
    "flat layers": lambda: layers(0),
    "one steep dip": lambda: layers(0.004 * INLINE),
    "a fault along a crossline": lambda: layers(0.012 * (CROSSLINE > 20)),
    "a graben": lambda: layers(0.012 * (np.abs(INLINE - 20) < 6)),
    "a channel along an inline": lambda: (
        layers(0) + 4 * (np.abs(INLINE - 18) < 3) * ricker(np.arange(SHAPE[2]) * DT - 0.2, 30)
    ),
    "a ridge": lambda: layers(0.02 * np.exp(-(((CROSSLINE - 25) / 3) ** 2))),
    "a random gain on each line": lambda: layers(0) * (1 + 0.15 * noise(SHAPE[0], 1, 1)),
}


@pytest.mark.parametrize("name", GEOLOGY)
def test_what_does_not_repeat_is_no_footprint(name):
    assert peaks_of(GEOLOGY[name]() + NOISE) == []


def test_missing_lines_are_no_footprint_and_hide_none_elsewhere():
    live = ALL_LIVE & (INLINE % 4 > 0)
    assert peaks_of(FOLDS + NOISE, live) == []
    assert peaks_of(FOLDS + STRIPES["added"][1], live)[0].crossline == pytest.approx(1 / 7.3, 0.02)
