"""Gathers that are fitted as one batch, each against itself alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisproc
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context
from seisproc.methods.hum.harmonics import Harmonics
from seisproc.methods.hum.method import Humfilter
from seisproc.methods.hum.options import HumOptions
from tests import sgy
from tests.helpers import noise, run
from tests.methods.hum.models import DT, layers, series

SAMPLES = 800
TIMES = np.arange(SAMPLES) * DT


def hums(traces, seed):
    """Lines that take different paths through the fit."""
    shape = traces, SAMPLES
    phases = 6 * noise(traces, 1, seed=seed)
    mains = series(50.1, (1, 3), shape, DT, seed)
    return [
        0 * mains,
        mains,
        3 * series(59.9, (1, 2, 3, 4), shape, DT, seed),
        5 * mains * (1 + 0.5 * np.sin(4 * TIMES)),
        5 * mains * (1 + 0.5 * np.sin(5 * TIMES + phases)),
        5 * mains * (TIMES > 0.7),
        5 * mains * (np.arange(traces)[:, None] % 3 == 0),
        3 * mains + 2 * series(55.3, (1, 3), shape, DT, seed + 1),
    ]


def gathers(traces, seed):
    for index, hum in enumerate(2 * hums(traces, seed)):
        data = 3 * layers(traces, SAMPLES, DT, seed + index) + hum
        live = np.ones(data.shape, bool)
        if index % 3 == 2:
            live = np.arange(SAMPLES) > 10 * np.arange(traces)[:, None]
        rows = np.arange(traces)
        yield Gather((data * live).astype("f4"), DT, live, 0.0 * rows, rows + 1, rows >= 0)


@pytest.mark.parametrize("options", [{}, {"method": "subtract"}, {"line_freq": (50.0,)}])
def test_a_gather_has_the_same_bytes_and_findings_in_any_batch(options):
    method = Humfilter(HumOptions(**options), Context(SAMPLES, DT))
    batch = [*gathers(12, seed=0), *gathers(1, seed=1)]
    results = method.apply_batch(batch)
    for gather, result in zip(batch, results, strict=True):
        alone = method.apply(gather)
        assert np.array_equal(result.sections[OUTPUT], alone.sections[OUTPUT])
        assert result.findings.figures() == alone.findings.figures()
    assert sum(result.findings.traces_affected > 0 for result in results) > 20


def test_a_batch_so_large_that_numpy_reuses_its_temporaries_changes_no_byte():
    method = Humfilter(HumOptions(), Context(SAMPLES, DT))
    batch = list(gathers(48, seed=2))[1:5]
    alone = [method.apply(gather).sections[OUTPUT] for gather in batch]
    together = [result.sections[OUTPUT] for result in method.apply_batch(8 * batch)]
    assert np.array_equal(together, 8 * alone)


def test_each_gather_of_a_file_gets_its_own_frequency():
    clean = layers(24, SAMPLES, DT)
    frequencies = 49.8, 50.2, 60.1, 54.0
    data = [clean + series(hz, (1, 3), clean.shape, DT) for hz in frequencies]
    records = np.repeat(np.arange(1, 5), 24)
    sgy.write("in.sgy", np.concatenate(data), DT, fldr=records)
    run("humfilter", "in.sgy", "out.sgy")
    for noisy, output in zip(data, np.split(sgy.read("out.sgy"), 4), strict=True):
        assert np.array_equal(output, seisproc.humfilter(noisy.astype("f4"), DT))
        assert np.std(output - clean) < 0.1 * np.std(noisy - clean)


@given(st.lists(st.integers(1, 5), min_size=1, max_size=5))
def test_harmonics_are_reduced_line_by_line(highest):
    harmonics = Harmonics.up_to(highest)
    values = noise(sum(highest), 3)
    by_line = np.split(values, np.cumsum(highest)[:-1])
    assert np.allclose(harmonics.sum(values), [each.sum(axis=0) for each in by_line])
    assert np.array_equal(harmonics.max(values), [each.max(axis=0) for each in by_line])
    assert np.array_equal(harmonics.any(values > 0), [(x > 0).any(axis=0) for x in by_line])
    orders = harmonics.orders[harmonics.argmax(values[:, 0])]
    assert orders.tolist() == [each[:, 0].argmax() + 1 for each in by_line]


def test_the_lines_that_keep_a_harmonic_are_numbered_anew():
    kept = Harmonics.up_to([2, 1, 3]).select(np.array([0, 1, 0, 1, 0, 1], bool))
    assert kept.lines.tolist() == [0, 1, 1]
    assert kept.orders.tolist() == [2, 1, 3]
    assert kept.slices == [slice(0, 1), slice(1, 3)]
