from seisproc.estimators.oversampling import oversampling
from tests.helpers import noise
from tests.sampled import everywhere, finer, in_band


def test_the_stride_undoes_an_interpolation_and_keeps_a_real_band():
    white = noise(16, 600).astype("f4")
    assert oversampling(white, everywhere(white), 8) == (1, 1)
    fine = finer(white)
    assert oversampling(fine, everywhere(fine), 8) == (4, 4)
    assert oversampling(fine, everywhere(fine), 2) == (2, 2)
    just_beyond = in_band(0.002, 1000, (5, 10, 125, 135))
    assert oversampling(just_beyond, everywhere(just_beyond), 2) == (1, 1)


def test_one_loud_window_does_not_pass_for_an_interpolators_images():
    for seed in range(8):
        trace = in_band(0.002, 1000, (5, 10, 40, 60))[:1]
        trace[:, 40:80] += trace.std() * noise(1, 40, seed=seed)
        assert oversampling(trace, everywhere(trace), 2) == (1, 1)


def test_decimation_passes_over_instrument_noise_but_not_over_weak_high_frequencies():
    dt = 1.25e-4
    slow = in_band(dt, 8000, (10, 15, 35, 45)) + 0.5 * noise(16, 8000, seed=1).astype("f4")
    assert oversampling(slow, everywhere(slow), 32) == (8, 1)  # a period of 40 samples
    with_reflections = slow + 0.4 * in_band(dt, 8000, (400, 500, 800, 900))
    assert oversampling(with_reflections, everywhere(slow), 32) == (4, 1)
