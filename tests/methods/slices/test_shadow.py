"""Shadows on lines and in cubes, and that a cube's lines and tiles do not show."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import seisproc
from seisproc.methods.slices.method import Slices
from seisproc.synth.parts import filtered, ricker
from tests import sgy
from tests.helpers import noise, report

DT, SAMPLES = 0.004, 300
TIMES = np.arange(SAMPLES) * DT


def earth(*shape, seed=0):
    layers = noise(SAMPLES, seed=seed) + 0.7 * noise(*shape, SAMPLES, seed=seed + 1)
    return filtered(layers, DT, [4, 10, 55, 75], [0, 1, 1, 0])


def absorbed(data, where):
    """With the high frequencies lost there, and the level made up."""
    patch, hz = np.zeros(data.shape), np.arange(126.0)
    patch[where] = 1
    dull = filtered(data, DT, hz, np.exp(-0.08 * hz))
    return data + gaussian_filter(patch, 2) * (dull * data.std() / dull.std() - data)


def shadows(data, **options):
    done = seisproc.with_report(seisproc.ewt_slices, data, DT, **options)
    return done.report["anomalies"], done.sections["shadow"]


@pytest.fixture
def small_tiles(monkeypatch):
    def use():
        made = Slices.__init__

        def shrunk(self, *arguments):
            made(self, *arguments)
            self.tile_samples, self.cube_samples = 128 * SAMPLES, 36 * 36 * self.context.samples

        monkeypatch.setattr(Slices, "__init__", shrunk)

    return use


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_patch_ranks_first_and_a_column_dull_from_the_surface_does_not_count(seed):
    data = absorbed(absorbed(earth(200, seed=seed), np.s_[20:70]), np.s_[120:160, 150:190])
    (first, *rest), attribute = shadows(data)
    assert abs(first["trace"] - 140) < 6 and 600 < first["time_ms"] < 760
    assert not any(20 < found["trace"] < 70 for found in rest) and attribute[25:65].max() < 0.3
    # exp(-0.08·f) is 35 dB across the band, which the smoothing and the bands' widths lessen.
    assert 15 < first["loss_db"] < 35 and not first["bright_above"]


def test_a_loss_that_goes_on_down_is_placed_where_it_begins_beneath_its_bright_reflector():
    data = absorbed(earth(160), np.s_[60:110, 130:])
    data[60:110] += 8 * data.std() * ricker(TIMES - 0.5, 30)
    found = report("ewt-slices", sgy.write("in.sgy", data, DT), "s.sgy", "--shadow", "sh.sgy")
    first = found["anomalies"][0]
    assert first["bright_above"] and first["above_ms"] == pytest.approx(500, abs=10)
    assert first["time_range_ms"][0] == pytest.approx(530, abs=40) and first["time_ms"] < 700
    assert "beneath a bright reflector at" in found["verdict"]


def test_plain_layers_have_none_and_only_the_times_of_interest_are_listed():
    data = earth(120)
    assert shadows(data)[0] == []
    data = absorbed(absorbed(data, np.s_[10:50, 80:110]), np.s_[70:100, 220:250])
    assert [found["trace"] // 60 for found in shadows(data, times=(0.8, 1.2))[0]] == [1]


def test_delays_are_true_times():
    data, shifts = absorbed(earth(120), np.s_[40:80, 150:190]), 20 * (np.arange(120) // 7 % 3)
    cut = np.array([trace[shift : shift + 260] for trace, shift in zip(data, shifts, strict=True)])
    (whole, *_), (moved, *_) = shadows(data)[0], shadows(cut, delay=2 + shifts * DT)[0]
    assert moved["time_ms"] - 2000 == pytest.approx(whole["time_ms"], abs=10)
    assert moved["trace_range"] == pytest.approx(whole["trace_range"], abs=2)


def test_a_shadow_across_several_tiles_of_a_line_is_one(small_tiles):
    data = absorbed(earth(400), np.s_[80:230, 150:190])
    whole = shadows(data)[0]
    small_tiles()
    tiled = shadows(data)[0]
    assert len(tiled) == len(whole) and tiled[0]["trace_range"] == whole[0]["trace_range"]
    assert tiled[0]["strength"] == pytest.approx(whole[0]["strength"], rel=0.05)


def cube_file(data, by_crossline):
    i, x = np.indices(data.shape[:2]).reshape(2, -1)
    order = np.lexsort([i, x] if by_crossline else [x, -i])
    i, x = i[order], x[order]
    return sgy.write("in.sgy", data[i, x], DT, fldr=0, iline=10 + 2 * i, xline=500 + x), (i, x)


def test_in_a_cube_a_shadow_is_one_body_whatever_the_tiles_and_the_sort(small_tiles):
    data = absorbed(earth(48, 44), np.s_[12:34, 14:32, 150:190])[..., 60:220]
    results = []
    for by_crossline, tiled in (False, False), (True, True):
        if tiled:
            small_tiles()
        name, places = cube_file(data, by_crossline)
        found = report("ewt-slices", name, "s.sgy", "--freq", 20, "--shadow", "shadow.sgy")
        (body,) = found["anomalies"]
        assert (body["inline"], body["crossline"]) == pytest.approx((55, 522.5), abs=2)
        assert body["inline_range"] == pytest.approx([34, 76], abs=7)
        assert [10 + 2 * places[0][body["trace"] - 1]] == [body["inline"]]
        assert f"inline {body['inline']}, crossline {body['crossline']}," in found["verdict"]
        attribute = np.zeros_like(data)
        attribute[places] = sgy.read("shadow.sgy")
        results.append((body["strength"], attribute))
    assert results[1][0] == pytest.approx(results[0][0], rel=1e-3)
    assert np.abs(results[1][1] - results[0][1]).max() < 0.02


@pytest.mark.parametrize("options", [["--balance"], ["--bands", 4], ["--method", "vmd"]], ids=str)
def test_no_line_of_a_cube_is_treated_otherwise_and_the_sort_does_not_matter(options):
    data = earth(5, 6)[..., :100] * 10.0 ** np.arange(5)[:, None, None]
    data[1] = filtered(data[1], DT, [0, 20, 25, 30], [1, 1, 0, 1])  # which has its own troughs
    data[:, 0] = data[0, 0]
    results = []
    for by_crossline in False, True:
        name, places = cube_file(data, by_crossline)
        report("ewt-slices", name, "s.sgy", "--freq", 22, *options)
        results.append(np.zeros_like(data))
        results[-1][places] = sgy.read("s.sgy")
    assert np.allclose(*results, rtol=1e-3, atol=1e-4 * data.std(axis=2, keepdims=True))
    assert np.allclose(results[0][:, 0], results[0][0, 0], atol=1e-4)


def test_a_cube_too_large_to_sample_whole_does_not_depend_on_its_sort(monkeypatch):
    monkeypatch.setattr("seisproc.engine.sample._SAMPLES", 256 * 64)
    data, results = earth(20, 26)[..., :64], []
    for by_crossline in False, True:
        name, places = cube_file(data, by_crossline)
        report("ewt-slices", name, "s.sgy", "--freq", 22, "--balance")
        results.append(np.zeros_like(data))
        results[-1][places] = sgy.read("s.sgy")
    assert np.allclose(*results, atol=1e-5)
