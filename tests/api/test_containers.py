"""xarray's and ObsPy's containers, in and out."""

import subprocess
import sys

import numpy as np
import obspy
import pytest

import seisproc
from tests import seg2, sgy
from tests.helpers import noise

DATA = noise(4, 5, 60).astype("f4")
GAINED = seisproc.gain(DATA, 0.004, t_power=2, delay=0.1)
TIMES = 100 + 4.0 * np.arange(60)


@pytest.fixture
def xarray():
    return pytest.importorskip("xarray")


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("twt", TIMES),
        ("samples", TIMES.astype("f4")),
        ("time", TIMES / 1e3),
        ("tau", TIMES.astype("m8[ms]")),
        ("lag", ("lag", TIMES * 1e3, {"units": "us"})),
    ],
)
@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 0, 1)])
def test_a_data_array_keeps_its_form_and_brings_its_time_axis(xarray, name, times, axes):
    coordinates = {"iline": [3, 5, 7, 9], name: times, "cdp_x": (("iline", "xline"), DATA[..., 0])}
    cube = xarray.DataArray(DATA, coordinates, ("iline", "xline", name), "data", {"survey": "A"})
    given = cube.transpose(*(cube.dims[axis] for axis in axes))
    xarray.testing.assert_identical(
        seisproc.gain(given, t_power=2), given.copy(data=GAINED.transpose(axes))
    )
    assert np.array_equal(cube, DATA)


def test_a_time_first_array_with_no_coordinates_is_filtered_along_time(xarray):
    given = xarray.DataArray(DATA[0].T, dims=("time", "cdp"))
    done = seisproc.with_report(seisproc.ewt_slices, given, 0.004, freq=[20, 40])
    assert np.array_equal(done.output[20].T, seisproc.ewt_slices(DATA[0], 0.004, freq=[20, 40])[20])
    assert done.sections["shadow"].dims == given.dims


def test_what_a_data_array_leaves_open_is_refused_or_reported(xarray):
    def gained(dt=None, **coordinates):
        array = xarray.DataArray(DATA[0], coordinates, ("a", next(iter(coordinates))))
        return seisproc.gain(array, dt, agc=0.1)

    for words, times in {"no unit of time": np.arange(60), "even steps": TIMES**2}.items():
        with pytest.raises(seisproc.UsageError, match=words):
            gained(sample=times)
        assert np.array_equal(gained(0.004, sample=times), seisproc.gain(DATA[0], 0.004, agc=0.1))
    with pytest.warns(UserWarning, match="was taken for time"):
        gained(0.004, b=TIMES)
    with pytest.warns(UserWarning, match="the traces say 0.004 s"):
        gained(0.002, time_ms=TIMES)
    with pytest.raises(seisproc.UsageError, match="one of its variables"):
        seisproc.gain(xarray.Dataset({"data": ("twt", TIMES)}), agc=0.1)


@pytest.mark.parametrize("name", ["in.sgy", "in.seg2"])
def test_a_stream_keeps_its_headers_and_brings_its_interval_and_delay(name):
    sgy.write("in.sgy", DATA[0], 0.004, delrt=100)
    seg2.write("in.seg2", DATA[0], SAMPLE_INTERVAL=0.004, DELAY=0.1)
    with pytest.warns(UserWarning) if name == "in.seg2" else np.errstate():
        stream = obspy.read(name, format="SEGY" if name == "in.sgy" else "SEG2")
    result = seisproc.gain(stream, t_power=2)
    assert isinstance(result, obspy.Stream) and np.array_equal([x.data for x in result], GAINED[0])
    assert result[2].stats == stream[2].stats and np.array_equal(stream[2].data, DATA[0, 2])
    assert np.array_equal(seisproc.gain(stream[1], t_power=2).data, GAINED[0, 1])


def test_a_streams_offsets_put_its_traces_in_order():
    data = noise(16, 100).astype("f4")
    offsets = 10 * (1 + np.random.default_rng(0).permutation(16))
    stream = obspy.read(sgy.write("in.sgy", data, offset=offsets), format="SEGY")
    expected = seisproc.fkfilter(data, 0.002, velocity=1500, offsets=offsets)
    assert np.array_equal([x.data for x in seisproc.fkfilter(stream, velocity=1500)], expected)


def test_unlike_traces_and_a_missing_interval_are_refused():
    stream = obspy.Stream([obspy.Trace(np.ones(count)) for count in (9, 8)])
    with pytest.raises(seisproc.UsageError, match="Trace 2 of the Stream has 8 samples"):
        seisproc.gain(stream, agc=0.1)
    with pytest.raises(seisproc.UsageError, match="dt is needed"):
        seisproc.gain(DATA, agc=0.1)


def test_neither_library_is_imported():
    program = "import sys, seisproc; seisproc.gain([1, 2], 0.01, agc=0.1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numpy" in modules and not {"xarray", "obspy"} & set(modules)
