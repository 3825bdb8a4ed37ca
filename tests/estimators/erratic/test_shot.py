import numpy as np

from seisproc.estimators.erratic.remove import remove_erratic
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests.helpers import noise
from tests.records import DT, ROWS, TIMES, kept, raw_shot

FIRST, REFLECTIONS, NOISE = raw_shot()
SHOT = FIRST + REFLECTIONS + NOISE
AWAY = np.abs(ROWS - 20.5)


def cleaned(data, period=11, offsets=None):
    return remove_erratic(data.astype("f4"), np.ones(data.shape, bool), period, offsets).cleaned


def scattered(seed, samples=500):
    """Slow waves of unit RMS that no two traces share."""
    waves = filtered(noise(48, samples, seed=seed), DT, [3, 5, 10, 14], [0, 1, 1, 0])
    return waves / waves.std()


def test_a_narrow_band_of_ground_roll_stays_and_swell_beside_it_goes():
    roll = 60 / np.sqrt(AWAY) * scattered(1) * np.exp(-(((TIMES - 0.1 - 0.12 * AWAY) / 0.2) ** 2))
    swell = 20 * scattered(2) * (np.abs(ROWS - 43) < 2) * np.exp(-(((TIMES - 1.6) / 0.2) ** 2))
    output = cleaned(SHOT + roll + swell) - SHOT
    assert kept(roll, output) > 0.9
    assert kept(swell, output) < 0.1


def test_a_train_of_ground_roll_that_lasts_on_a_few_traces_stays():
    shot = np.hstack([SHOT, NOISE])
    train = 8 * scattered(3, 1000) * (np.abs(ROWS - 36) < 5) * (np.arange(1000) * DT > 1.4)
    assert kept(train, cleaned(shot + train) - shot) > 0.95


def test_offsets_place_the_source_of_a_short_spread_with_no_first_arrivals():
    made = make("shot", traces=12, samples=100)
    assert np.array_equal(cleaned(made.data, 12, made.offsets), made.data.astype("f4"))


def test_a_first_arrival_with_a_spectrum_of_its_own_stays():
    lag = TIMES - 0.1 - 0.03 * AWAY
    ringing = (
        60 * (ROWS == 40) * np.sin(2 * np.pi * 60 * lag) * np.exp(-(((lag - 0.04) / 0.025) ** 2))
    )
    assert kept(ringing, cleaned(SHOT + ringing) - SHOT) > 0.95
