"""A flow's side files, and the command in the textual header."""

import json
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.segy.history import with_history
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import refusal, run

DATA = make("folded", traces=24, samples=300).data + make("hum", traces=24, samples=300).data
HUM = '[[step]]\ncommand = "humfilter"\nremoved = true\n'
RUN = "run", "flow.toml", "a.sgy", "--out-dir", "out", "-j", 1


@pytest.fixture(autouse=True)
def source(in_scratch_folder):
    sgy.write("a.sgy", DATA)
    Path("flow.toml").write_text(HUM)


def cards(name, codec="cp037"):
    text = Path(name).read_bytes()[:3200].decode(codec)
    return [text[at : at + 80].rstrip() for at in range(0, 3200, 80)]


def test_each_steps_side_files_equal_those_of_its_command():
    Path("flow.toml").write_text(
        HUM + '[[step]]\ncommand = "gabor-decon"\nwavelets = true\nremoved = true\n'
        '[[step]]\ncommand = "ewt-slices"\nfreq = 30\npeak_frequency = true\nshadow = false\n'
    )
    run(*RUN)
    run("humfilter", "a.sgy", "1.sgy", "--removed", "step1_removed.sgy", "-j", 1)
    sides = "--removed", "step2_removed.sgy", "--wavelets", "step2_wavelets.sgy"
    run("gabor-decon", "1.sgy", "2.sgy", *sides, "-j", 1)
    run(
        "ewt-slices", "2.sgy", "3.sgy", "--freq", 30, "--peak-frequency", "step3_peak_frequency.sgy"
    )
    expected = {f"out/a_{path}": path.read_bytes() for path in Path().glob("step*")}
    outputs = json.loads(Path("out/a.sgy.qc.json").read_text())["outputs"]
    assert {name: Path(name).read_bytes() for name in outputs[1:]} == expected


def test_a_side_file_is_redone_when_lost_and_replaced_when_its_own():
    run(*RUN)
    Path("out/a_step1_removed.sgy").unlink()
    assert "1 done" in run(*RUN).output and "1 up to date" in run(*RUN).output
    Path("flow.toml").write_text(HUM + 'method = "notch"')
    assert "1 done" in run(*RUN).output and not list(Path("out").glob("*.kept"))
    parts = sgy.read("out/a.sgy") + sgy.read("out/a_step1_removed.sgy")
    assert np.allclose(parts, DATA, atol=1e-4)
    status, message = refusal(*RUN, sgy.write("A_step1_removed.sgy", DATA))
    assert status == 2 and "side file of a.sgy" in message


def test_commands_are_recorded_in_order_and_change_nothing_else():
    run("humfilter", "a.sgy", "plain.sgy", "--line-freq", 50)
    run("humfilter", "a.sgy", "b.sgy", "--line-freq", 50, "--record-command")
    run("convert", "b.sgy", "c.sgy", "--out-format", "ibm", "--record-command")
    assert cards("plain.sgy") == cards("a.sgy")
    assert Path("b.sgy").read_bytes()[3200:] == Path("plain.sgy").read_bytes()[3200:]
    assert cards("c.sgy")[:4] == [
        "C 1 A TEST FILE",
        f"C 2 seisproc {seisproc.__version__}: humfilter a.sgy --line-freq 50",
        f"C 3 seisproc {seisproc.__version__}: convert b.sgy --out-format ibm",
        "",
    ]
    run(*RUN)
    run(*RUN, "--record-command")
    assert cards("out/a_step1_removed.sgy")[1].endswith("humfilter a.sgy (this file: removed)")
    for words in ("convert", "a.sgy"), ("humfilter", "a.sgy"), ("synth", "hum"):
        assert refusal(*words, "x.su", "--record-command")[0] == 2
    su = sgy.write("s.su", DATA)
    assert refusal("run", "flow.toml", su, "--out-dir", "out", "--record-command")[0] == 2
    assert "SU has no textual header" in run(*RUN, su, "--record-command").output


@pytest.mark.parametrize("codec", ["cp037", "latin-1"])
def test_history_keeps_the_code_and_every_card_with_text(codec):
    rng = np.random.default_rng(0)
    for share in np.linspace(0.3, 1, 30):
        used = rng.random(40) < share
        old = [f"C{n + 1:2} {'CLIENT ÅS' * int(u)}".ljust(80) for n, u in enumerate(used)]
        head = with_history("".join(old).encode(codec) + b"rest", ["seisproc é " + "word " * 20])
        assert (head is None) == ((~used).sum() < 2)
        if head:
            new = [head[at : at + 80].decode(codec) for at in range(0, 3200, 80)]
            changed = [n for n in range(40) if new[n] != old[n]]
            assert not used[changed].any() and head[3200:] == b"rest"
            assert " ".join(new[n][4:] for n in changed).split() == [
                "seisproc",
                "?",
                *["word"] * 20,
            ]


def test_a_full_header_is_left_alone_with_a_warning():
    content = ("C1 FULL".ljust(80) * 40).encode("ascii") + Path("a.sgy").read_bytes()[3200:]
    Path("a.sgy").write_bytes(content)
    assert "not recorded" in run("convert", "a.sgy", "b.sgy", "--record-command").output
    assert Path("b.sgy").read_bytes() == content
