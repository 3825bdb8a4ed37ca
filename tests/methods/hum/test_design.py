import json
from pathlib import Path

import numpy as np
import pytest

from tests import sgy
from tests.helpers import noise, report, snr

TRACES, SAMPLES, DT = 12, 1000, 0.002


def shots(name, lines, seed=0):
    """`lines` has (frequency, amplitude) for each shot. Returns the traces without hum."""
    clean = noise(len(lines), TRACES, SAMPLES, seed=seed)
    hz, amplitudes = np.transpose(lines)[..., None, None]
    phases = noise(len(lines), TRACES, 1, seed=seed + 1)
    hum = amplitudes * np.cos(2 * np.pi * (hz * DT * np.arange(SAMPLES) + phases))
    records = np.repeat(np.arange(len(lines)) + 1, TRACES)
    sgy.write(name, (clean + hum).reshape(-1, SAMPLES), DT, fldr=records, sx=100 * records)
    return clean.astype("f4")


def filtered(name, *words):
    found = report("humfilter", name, "out.sgy", *words)
    return sgy.read("out.sgy").reshape(-1, TRACES, SAMPLES), found


def stored():
    return json.loads(Path("d.json").read_text())["estimates"]


def test_a_line_that_other_shots_show_is_removed_where_it_is_faint():
    clean = shots("in.sgy", [(53.4, 1), (53.4, 1), (53.4, 0.125), (0, 0)])
    output, _ = filtered("in.sgy", "--save-design", "d.json")
    (line,) = stored()["lines"]
    assert line["frequency_hz"] == [pytest.approx(53.4, abs=0.01)] and line["gathers"] == 2
    noisy = sgy.read("in.sgy").reshape(clean.shape)
    assert np.array_equal(filtered("in.sgy", "--select", "fldr=3")[0][0], noisy[2])
    assert snr(clean[2], output[2]) > snr(clean[2], noisy[2]) + 1
    assert np.array_equal(output[3], clean[3])
    again, _ = filtered("in.sgy", "--select", "fldr=3", "--design", "d.json")
    assert np.array_equal(again[0], output[2])


def test_a_drifting_line_is_tabled_by_position_and_another_is_left_with_a_warning():
    drift = 52 + 0.3 * np.arange(5)
    clean = shots("in.sgy", [(hz, 1) for hz in drift])
    assert snr(clean, filtered("in.sgy", "--save-design", "d.json")[0]) > 23
    (line,) = stored()["lines"]
    assert line["positions"]["sx"] == [100, 200, 300, 400, 500]
    assert line["frequency_hz"] == pytest.approx(drift, abs=0.25)

    clean = shots("other.sgy", [(52, 1), (60, 1)], seed=4)
    output, found = filtered("other.sgy", "--design", "d.json")
    assert snr(clean[0], output[0]) > 23 and np.array_equal(
        output[1], sgy.read("other.sgy")[TRACES:]
    )
    assert "A line near 60 Hz was left on 12 traces" in found["warnings"][0]


def test_a_line_that_the_sample_missed_is_still_removed(monkeypatch):
    monkeypatch.setattr("seisproc.engine.sample.WINDOWS", 2)
    monkeypatch.setattr("seisproc.engine.sample._SAMPLES", 2 * TRACES * SAMPLES)
    clean = shots("in.sgy", [(50, 1), (57, 1), (0, 0), (50, 1)])
    output, _ = filtered("in.sgy", "--save-design", "d.json")
    assert len(stored()["lines"]) == 1 and stored()["remove_other_lines"]
    assert snr(clean[1], output[1]) > 23 and np.array_equal(output[2], clean[2])
