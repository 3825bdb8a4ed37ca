"""`--method centred`."""

import pytest

import seisproc
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import ROOT, noise, refusal, run, snr

DT = 0.002
LAYERS = filtered(noise(700) + 0.5 * noise(12, 700, seed=1), DT, [4, 20, 45, 90], [0, 1, 1, 0])


@pytest.mark.parametrize("options", ["--detect otsu", "--bands 4", "--modes m.sgy"])
def test_the_centred_band_pass_refuses_the_options_of_modes(options):
    words = "ewt-slices", sgy.write("in.sgy", LAYERS), "s.sgy", "--method", "centred"
    status, message = refusal(*words, *options.split())
    assert status == 2
    assert options.split()[0] in message


def test_the_centred_band_pass_repeats_the_default_of_release_0_4():
    stored = ROOT / "tests" / "released" / "0.4.0"
    options = "--method centred --freq 25 --gather-key fldr --select fldr=1"
    run("ewt-slices", stored / "in" / "line.sgy", "s.sgy", *options.split())
    assert snr(sgy.read(stored / "slice.sgy"), sgy.read("s.sgy")) > 25


def test_the_centred_band_pass_is_linear_and_reports_no_modes():
    data = make("shadow").data
    done = seisproc.with_report(seisproc.ewt_slices, data, DT, freq=15, method="centred")
    cwt = seisproc.ewt_slices(data, DT, freq=15, method="cwt")[15]
    assert done.output[15][:, :280].mean() > cwt[:, :280].mean()
    assert done.report["flanks_reduced"] == done.report["bands"] == done.report["banks_hz"] == []
    assert done.report["reconstruction_error_pct"] is None
