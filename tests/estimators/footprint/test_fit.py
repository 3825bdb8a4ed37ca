import numpy as np
import pytest

from seisproc.estimators.footprint.detect import Peak
from seisproc.estimators.footprint.fit import without_footprint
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
)
from tests.helpers import noise

RAGGED = ALL_LIVE & (np.hypot(INLINE - 17, CROSSLINE - 26) < 25) & (noise(*SHAPE[:2], 1) < 1.3)


def destriped(data, wavenumber, live=ALL_LIVE):
    return without_footprint((data * live).astype("f4"), live, DT, [Peak(*wavenumber, 0.1)])


@pytest.mark.parametrize("kind", STRIPES)
def test_stripes_that_fade_and_drift_are_removed_around_holes(kind):
    wavenumber, stripes = STRIPES[kind]
    stripes = stripes * np.linspace(1.5, 0.5, SHAPE[2]) * (0.6 + INLINE / 50) * RAGGED
    output = destriped(FOLDS + NOISE + stripes, wavenumber, RAGGED)
    assert not output[~RAGGED].any()
    assert np.std(output - (FOLDS + NOISE) * RAGGED) < 0.3 * stripes.std()


@pytest.mark.parametrize(
    "delays", [0.012 * (INLINE > 20), 0.006 * INLINE], ids=["a fault", "a dip of that wavenumber"]
)
def test_geology_at_the_stripes_wavenumber_stays(delays):
    data = layers(delays) + NOISE
    basis = np.stack([wave(5, np.inf, phase).ravel() for phase in (0, np.pi / 2)], axis=1)
    notched = basis @ np.linalg.lstsq(basis, data.reshape(-1, SHAPE[2]), rcond=None)[0]
    assert np.std(destriped(data, (1 / 5, 0)) - data) < 0.2 * notched.std()


def test_stripes_in_the_level_of_the_noise_are_not_put_on_the_signal():
    data = FOLDS + 5 * NOISE * (1 + 0.8 * wave(4, np.inf))
    imprint = FOLDS * wave(4, np.inf)
    change = destriped(data, (1 / 4, 0)) - data
    assert abs(np.vdot(change, imprint) / np.vdot(imprint, imprint)) < 0.02
