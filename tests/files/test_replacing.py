"""No file is lost, and an earlier result is replaced with nothing left over."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, noise, report, run

MADE = make("folded", traces=24, samples=200, snr=3)
OTHER = MADE.clean + (MADE.data - MADE.clean)[::-1]  # the same signal, recorded again


@pytest.fixture(params=["attributes", "no attributes"])
def either_file_system(request, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    if request.param == "no attributes":
        monkeypatch.setattr(os, "setxattr", unsupported, raising=False)


def content(name):
    return Path(name).read_bytes()


def fxdecon(source, target, *more):
    return run("fxdecon", source, target, "-q", "--no-report", *more).output


def without_marks(name):
    """As after a copy to another disk."""
    Path(shutil.copyfile(name, "copy")).replace(name)
    shutil.rmtree(Path(os.environ["XDG_STATE_HOME"], "seisproc"), ignore_errors=True)


@pytest.mark.parametrize(
    "raw",
    [
        sgy.build(OTHER),
        sgy.build(OTHER, su=True),
        sgy.build(OTHER)[:-7],
        b"\x55\x3a\1\0" * 9,
    ],
    ids=["the same headers", "SU", "cut", "SEG-2"],
)
def test_raw_data_at_the_outputs_name_are_kept_and_it_is_said_under_quiet(raw):
    sgy.write("a.sgy", MADE.data)
    Path("b.sgy").write_bytes(raw)
    assert "that file is now b.sgy.kept" in fxdecon("a.sgy", "b.sgy")
    assert content("b.sgy.kept") == raw != content("b.sgy")


def test_swapped_arguments_and_side_files_lose_nothing():
    raw = content(sgy.write("raw.sgy", MADE.data))
    fxdecon("raw.sgy", "clean.sgy")
    for name in "r.sgy", "r.txt":
        Path(name).write_bytes(raw)
    found = report("fxdecon", "clean.sgy", "raw.sgy", "--removed", "r.sgy", "--report", "r.txt")
    assert [Path(name).name for name in found["kept_files"]] == ["raw.sgy.kept", "r.sgy.kept"]
    assert [content(f"{name}.kept") for name in ("raw.sgy", "r.sgy", "r.txt")] == [raw] * 3


def test_a_mark_does_not_vouch_for_data_copied_over_the_file(either_file_system):
    sgy.write("a.sgy", MADE.data)
    for seed in 1, 2, 2:
        fxdecon("a.sgy", "b.sgy")
        sgy.write("b.sgy", noise(24, 200, seed=seed))
    fxdecon("a.sgy", "b.sgy")
    assert listing() == ["a.sgy", "b.sgy", "b.sgy.kept", "b.sgy.kept2"]
    assert content("b.sgy.kept") == sgy.build(noise(24, 200, seed=1))


def test_converted_files_are_raw_data_to_other_commands():
    for name, data in ("a", MADE.data), ("b", noise(24, 200)), ("b", OTHER):
        assert run("convert", sgy.write("tape.su", data), f"{name}.sgy", "-q").output == ""
    assert "held data from seisproc convert" in fxdecon("a.sgy", "b.sgy")


def test_earlier_results_are_replaced_whatever_made_them(either_file_system):
    for seed, command in enumerate(["fxdecon", "surelet", "fxdecon"]):
        source = sgy.write(f"{seed}.sgy", noise(12 + seed, 100, seed=seed), fldr=seed)
        words = command, source, "out.sgy", "--removed", "r.sgy", "--no-report", "-q"
        assert run(*words).output == ""
    assert listing() == ["0.sgy", "1.sgy", "2.sgy", "out.sgy", "r.sgy"]


def test_a_result_that_lost_its_mark_or_had_its_headers_edited_is_known_by_its_samples():
    fxdecon(sgy.write("a.sgy", MADE.data), "b.sgy")
    without_marks("b.sgy")
    assert fxdecon("a.sgy", "b.sgy", "--length", 4) == ""
    sgy.write("b.sgy", sgy.read("b.sgy"), cdp=7)
    assert fxdecon("a.sgy", "b.sgy") == "" and listing() == ["a.sgy", "b.sgy"]


def run_flow(source, length=5):
    Path("flow.toml").write_text(f'[[step]]\ncommand = "fxdecon"\nlength = {length}')
    return run("run", "flow.toml", source, "--out-dir", "out", "-q").output


def shot(day, data):
    Path(day).mkdir(exist_ok=True)
    return sgy.write(f"{day}/shot.sgy", data)


def test_run_keeps_the_result_of_another_input_of_that_name_with_its_report(either_file_system):
    run_flow(shot("day1", MADE.data))
    first = content("out/shot.sgy")
    assert "the result of another input" in run_flow(shot("day2", OTHER))
    assert content("out/shot.sgy.kept") == first != content("out/shot.sgy")
    assert Path(json.loads(content("out/shot.sgy.qc.json.kept"))["input"]).parts[0] == "day1"


def test_run_keeps_whatever_it_did_not_write():
    Path("out").mkdir()
    fxdecon(shot("day1", MADE.data), "out/shot.sgy", "--length", 3)
    Path("out/shot.sgy.qc.txt").write_text("my notes")
    assert run_flow("day1/shot.sgy").count("that run did not write") == 2
    assert content("out/shot.sgy.qc.txt.kept") == b"my notes"


def test_run_replaces_its_own_result_when_the_input_changes_or_moves(either_file_system):
    run_flow(shot("day1", MADE.data))
    assert run_flow(shot("day1", OTHER)) == ""
    Path("day1").rename("moved")
    assert run_flow("moved/shot.sgy", length=4) == ""
    assert not list(Path("out").glob("*.kept"))


def test_a_slip_with_convert_loses_no_converted_file():
    for name, data in ("a", MADE.data), ("b", OTHER):
        run("convert", sgy.write("tape.su", data), f"{name}.sgy")
    first, second = content("a.sgy"), content("b.sgy")
    fxdecon("a.sgy", "clean.su")
    run("convert", "a.sgy", "b.sgy")
    run("convert", "clean.su", "a.sgy")
    assert (content("a.sgy.kept"), content("b.sgy.kept")) == (first, second)


def test_two_inputs_of_one_name_in_turn_leave_each_result_once():
    sources = shot("day1", MADE.data), shot("day2", OTHER)
    counts = []
    for source in sources * 3:
        run_flow(source)
        counts.append(len(list(Path("out").glob("*.kept*"))))
    assert counts == [0, 3, 6, 6, 6, 6]


def test_a_copied_output_folder_is_still_runs_own():
    run_flow(shot("day1", MADE.data))
    shutil.copytree(Path("out").rename("first"), "out", copy_function=shutil.copyfile)
    assert run_flow("day1", length=4) == "" and not list(Path("out").glob("*.kept*"))


def test_run_waits_on_no_named_pipe_and_says_if_all_was_passed_over():
    shot("day1", MADE.data)
    os.mkfifo("pipe.sgy")
    assert "Passed over the subfolder day1" in run_flow(".")
