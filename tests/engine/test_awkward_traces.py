"""Awkward traces and surroundings, for every processing command."""

import os
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.errors import SeisprocError
from seisproc.methods.registry import COMMANDS
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, report, run, shell, snr

DATA = (
    make("shot", traces=24, samples=300, snr=0).data
    + 0.3 * make("hum", traces=24, samples=300).data
).astype("f4")
NEEDS = {"ewt-slices": ["--freq", 25], "fkfilter": ["--velocity", 900, "--dx", 12]}
NEEDS |= {"bandpass": ["--corners", "5,10,60,80"], "gain": ["--t-power", 2]}
DEFAULTS = [[name, *NEEDS.get(name, [])] for name in COMMANDS] + [["rtfpf", "--ground-roll"]]
OTHERS = [
    [name, "--method", method, *NEEDS.get(name, [])]
    for name, kind in COMMANDS.items()
    if "method" in kind.specs()
    for method in kind.specs()["method"].kind.names[1:]
]
ODD = {
    "zeros": np.zeros((8, 120)),
    "constant": np.full((8, 120), 3.0),
    "one trace": noise(1, 200),
    "four samples": noise(8, 4),
    "one sample": noise(8, 1),
    "one spike": np.pad([[1.0]], [(4, 4), (60, 60)]),
    "all NaN": np.full((8, 50), np.nan),
    "thirty decades": noise(8, 120) * np.logspace(15, -15, 120),
}


def process(words, data, **fields):
    run(*words, sgy.write("in.sgy", data, **fields), "out.sgy", "--jobs", 1, "-q", "--no-report")
    return sgy.read("out.sgy")


@pytest.mark.parametrize("words", DEFAULTS, ids=str)
def test_mutes_dead_auxiliary_and_missing_samples(words):
    rough, codes = DATA.copy(), np.ones(24, int)
    rough[:, :20], rough[:, -9:], rough[7], rough[12, 150], rough[13, 99] = 0, 0, 0, np.nan, np.inf
    codes[[3, 23]] = 2, 6
    figures = report(*words, sgy.write("in.sgy", rough, trid=codes), "out.sgy")
    output = sgy.read("out.sgy")
    assert np.isfinite(output).all() and not (
        output[:, :20].any() or output[:, -9:].any() or output[7].any()
    )
    assert np.array_equal(output[[3, 23]], rough[[3, 23]] * (words[0] != "ewt-slices"))
    assert [figures[f"{k}"] for k in ("dead_traces", "auxiliary_traces", "missing_samples")] == [
        2,
        1,
        2,
    ]
    rough[[3, 23]] = 1e6 * noise(2, 300)
    assert np.array_equal(process(words, rough, trid=codes)[4:23], output[4:23])


@pytest.mark.parametrize("words", DEFAULTS, ids=str)
def test_gathers_do_not_mix_and_scale_does_not_matter(words):
    # ewt-slices designs its banks on the file's spectrum, which a reversed gather does not change.
    other = DATA[::-1, ::-1] if words[0] == "ewt-slices" else noise(24, 300)
    if "--ground-roll" in words or "gabor-decon" in words:  # whose design is from all the shots
        other = DATA
    data = np.vstack([DATA * 1e-12, other, DATA * 1e13])
    together, alone = process(words, data, fldr=np.repeat([1, 2, 3], 24)), process(words, DATA)
    assert min(snr(alone, together[:24] * 1e12), snr(alone, together[48:] / 1e13)) > 40


@pytest.mark.parametrize("words", DEFAULTS + OTHERS, ids=str)
def test_odd_files_give_finite_samples_or_our_own_error(words):
    for name, data in ODD.items():
        try:
            report(*words, sgy.write("in.sgy", data), "out.sgy")
        except SeisprocError as error:
            assert "too short" in str(error), name
        else:
            assert np.isfinite(sgy.read("out.sgy")).all(), name


def test_a_bare_environment_and_odd_names():
    name = sgy.write("[red]$HOME é *.sgy", DATA)
    bare = {key: os.environ[key] for key in ("PATH", "SYSTEMROOT") if key in os.environ}
    done = shell("humfilter", name, "ü $x.sgy", "--plot", "ü.png", env=bare | {"LANG": "C"})
    assert done.returncode == 0 and done.stdout == b"" and done.stderr.count(b"\n") == 1
    assert name in Path("ü $x.sgy.qc.txt").read_text(encoding="utf-8")


def test_an_error_is_one_plain_sentence():
    done = shell("surelet", "no\x1b[2Jne.sgy", "out.sgy")
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        b"Error: no\\x1b[2Jne.sgy cannot be read: no such file or directory."
    ]


def test_the_python_face_equals_the_command_and_leaves_its_input_alone():
    data = DATA.copy()
    assert np.array_equal(
        seisproc.fxdecon(data, 0.002, window_time=0.2),
        process(["fxdecon", "--window-time", 200], DATA),
    )
    assert np.array_equal(data, DATA)
    assert seisproc.humfilter(DATA[0].astype(float), 0.002).dtype == float


@pytest.mark.parametrize(
    ("traces", "dt", "options", "words"),
    [
        (DATA, 2, {}, "dt is in seconds"),
        (DATA[None, None], 0.002, {}, "shaped"),
        (DATA, 0.002, {"line_frq": 50}, "did you mean line_freq"),
        (DATA, 0.002, {"offsets": [1, 2]}, "each of 24 traces"),
    ],
)
def test_the_python_face_refuses_in_its_own_words(traces, dt, options, words):
    with pytest.raises(seisproc.UsageError, match=words):
        seisproc.humfilter(traces, dt, **options)


def test_masked_samples_count_as_missing():
    data = make("folded", traces=24, samples=200).data.astype(">f8")
    data[5, 90] = 1e6
    result = seisproc.fxdecon(np.ma.masked_greater(data, 1e5), 0.002)
    assert result.dtype == np.float64
    assert np.array_equal(result, seisproc.fxdecon(np.where(data > 1e5, np.nan, data), 0.002))


@pytest.mark.parametrize(("traces", "more"), [([[1, 2], [3]], {}), ([[1, 2]], {"offsets": "far"})])
def test_arrays_that_are_not_numbers_get_our_error(traces, more):
    with pytest.raises(seisproc.UsageError, match="must be numbers"):
        seisproc.humfilter(traces, 0.002, **more)
