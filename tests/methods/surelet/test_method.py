import pytest

import seisproc
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, refusal, report, snr

FOLDED = make("folded")
SMALL = make("straight", traces=64, samples=240).clean * 3


@pytest.mark.parametrize(("kind", "least"), [("white", 14), ("band", 10), ("uneven", 12)])
def test_multi_needs_no_knowledge_of_the_noise(kind, least):
    made = make("folded", noise=kind)
    assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > least


def test_clean_data_are_kept():
    assert snr(FOLDED.clean, seisproc.surelet(FOLDED.clean, FOLDED.dt)) > 30


def test_strength_orders_what_is_removed():
    removed = [
        (FOLDED.data - seisproc.surelet(FOLDED.data, 0.002, strength=s)).std() for s in (0.3, 1, 3)
    ]
    assert removed[0] < 0.95 * removed[1] < 0.95 * removed[2]


def test_few_traces_fall_back_with_a_warning():
    made = make("straight", traces=3)
    with pytest.warns(UserWarning, match="trace by trace"):
        assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > 4


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.fxdecon, seisproc.rtfpf])
def test_a_long_section_in_blocks_agrees_with_the_whole(function, monkeypatch):
    made = make("folded", traces=600, samples=400, snr=3)
    whole = function(made.data, made.dt)
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 256)
    cut = function(made.data, made.dt)
    assert 17 < snr(whole, cut) < 100
    errors = [((x - made.clean) ** 2).reshape(25, -1).sum(axis=1) for x in (whole, cut)]
    assert (errors[1] < 1.5 * errors[0]).all() and errors[1].sum() < 1.1 * errors[0].sum()


def test_the_report_gives_the_noise_level_in_the_files_unit():
    sgy.write("in.sgy", 1e4 * (SMALL + noise(*SMALL.shape)))
    assert report("surelet", "in.sgy", "out.sgy")["noise_rms"] == pytest.approx(1e4, rel=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "trace", "--wavelet", "bior2.2"], "not orthogonal; it takes haar, db1 to"),
        (["--method", "trace", "--wavelet", "morl"], "coif1 to"),
        (["--method", "trace", "--levels", 8], "at most 7"),
        (["--wavelet", "db4"], "no effect with --method multi"),
    ],
)
def test_usage_errors(options, words):
    status, message = refusal("surelet", sgy.write("in.sgy", SMALL), "out.sgy", *options)
    assert status == 2 and words in message
