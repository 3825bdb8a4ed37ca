import json
import os
import signal
import stat
import subprocess
import threading
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import segyio

from seisproc.files.outputs import Outputs
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import COMMAND, listing, noise, refusal, restore_sigint, run, shell

HUM = make("hum", traces=8, samples=400).data.astype("f4")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")


def headers(name, samples=400, width=4):
    content = Path(name).read_bytes()
    records = np.frombuffer(content, np.uint8, offset=3600).reshape(-1, 240 + width * samples)
    return content[:3600], records[:, :240].tobytes()


@pytest.mark.parametrize(("code", "order"), [(1, ">"), (5, "<"), (6, ">")])
def test_float_input_keeps_every_header_byte(code, order):
    sgy.write("in.sgy", HUM, code=code, order=order)
    run("humfilter", "in.sgy", "out.sgy", "--removed", "removed.sgy")
    width = 8 if code == 6 else 4
    assert headers("out.sgy", width=width) == headers("in.sgy", width=width)
    assert headers("removed.sgy", width=width) == headers("in.sgy", width=width)
    endian = "big" if order == ">" else "little"
    assert np.allclose(
        sgy.read("out.sgy", endian) + sgy.read("removed.sgy", endian), HUM, atol=1e-5
    )


def test_integer_input_is_written_as_ieee():
    sgy.write("in.sgy", HUM * 1000, code=3)
    run("humfilter", "in.sgy", "out.sgy")
    assert headers("out.sgy") == headers(sgy.write("ieee.sgy", HUM))


def test_extra_headers_and_trailers_are_carried_through():
    content = sgy.build(noise(6, 400), texts=2, extras=2, trailers=1)
    Path("in.sgy").write_bytes(content)
    run("humfilter", "in.sgy", "out.sgy")
    assert Path("out.sgy").read_bytes() == content


@pytest.mark.parametrize("source", ["ibm.sgy", "little.su"])
def test_segyio_and_obspy_read_the_same_samples(source):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import obspy
    sgy.write(source, HUM, **({"code": 1} if source == "ibm.sgy" else {"order": "<"}))
    run("humfilter", source, "out.sgy")
    stream = obspy.read("out.sgy", format="SEGY")
    assert np.array_equal([trace.data for trace in stream], sgy.read("out.sgy"))
    assert stream[0].stats.delta == 0.002 and sgy.read("out.sgy").std() < HUM.std() / 2


def test_su_round_trip_and_byte_order():
    sgy.write("in.sgy", HUM, offset=np.arange(8) * 25, delrt=-96, iline=7)
    run("convert", "in.sgy", "little.su", "--out-endian", "little")
    with segyio.su.open("little.su", ignore_geometry=True, endian="little") as file:
        assert file.header[3][37] == 75 and file.header[3][109] == -96
    run("convert", "little.su", "back.sgy")
    assert np.array_equal(sgy.read("back.sgy"), HUM)
    run("convert", "in.sgy", "little.sgy", "--out-endian", "little")
    revision_2 = {3297: ("I", 0x01020304), 3501: ("B", 2), 3503: ("H", 1)}
    assert Path("little.sgy").read_bytes() == sgy.build(
        HUM, order="<", binary=revision_2, offset=np.arange(8) * 25, delrt=-96, iline=7
    )


@pytest.mark.parametrize("dt", [4, 0.0625])
def test_a_given_interval_is_written_so_that_the_output_needs_no_option(dt):
    sgy.write("in.sgy", HUM, dt=0)
    run("convert", "in.sgy", "out.sgy", "--dt", dt)
    assert json.loads(run("info", "out.sgy", "--json").stdout)["dt_ms"] == dt


def test_samples_that_do_not_fit_are_refused_and_never_wrapped():
    sgy.write("in.sgy", HUM * 1e6)
    assert "cannot hold" in refusal("convert", "in.sgy", "out.sgy", "--out-format", "int16")[1]
    assert listing() == ["in.sgy"]


@pytest.mark.parametrize(
    "words",
    [
        ["./in.sgy"],
        ["link.sgy"],
        ["out.sgy", "--report", "in.sgy"],
        ["out.sgy", "--removed", "out.sgy"],
    ],
)
def test_an_input_is_never_overwritten_nor_an_output_written_twice(words):
    content = Path(sgy.write("in.sgy", HUM)).read_bytes()
    os.link("in.sgy", "link.sgy")
    assert refusal("humfilter", "in.sgy", *words)[0] == 2
    assert Path("in.sgy").read_bytes() == content and listing() == ["in.sgy", "link.sgy"]


def test_a_missing_folder_is_named_before_anything_is_written():
    sgy.write("in.sgy", HUM)
    status, message = refusal("humfilter", "in.sgy", "out.sgy", "--report", "no/qc.txt")
    assert (status, listing()) == (1, ["in.sgy"]) and "no/qc.txt" in message


@posix
def test_a_link_stays_a_link_and_the_umask_sets_permissions():
    sgy.write("in.sgy", HUM)
    Path("link.sgy").symlink_to("real.sgy")
    before = os.umask(0o027)
    try:
        run("convert", "in.sgy", "link.sgy")
    finally:
        os.umask(before)
    assert Path("link.sgy").is_symlink() and stat.S_IMODE(Path("real.sgy").stat().st_mode) == 0o640


@posix
def test_a_fifo_is_written_through():
    content, received = Path(sgy.write("in.sgy", HUM)).read_bytes(), []
    os.mkfifo("pipe")
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_bytes()))
    reader.start()
    run("convert", "in.sgy", "pipe")
    reader.join()
    assert received == [content] and Path("pipe").is_fifo()


@posix
def test_a_full_disk_leaves_nothing():
    import resource

    sgy.write("in.sgy", HUM)
    limit = resource.RLIMIT_FSIZE, (9000, 9000)
    done = shell("humfilter", "in.sgy", "out.sgy", preexec_fn=lambda: resource.setrlimit(*limit))
    assert done.returncode == 1 and b"out.sgy cannot be written" in done.stderr
    assert listing() == ["in.sgy"]


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_leaves_the_earlier_output(name):
    Path("out.su").write_text("earlier")
    number = getattr(signal, name)
    with subprocess.Popen(
        [*COMMAND, "humfilter", "-", "out.su"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=restore_sigint,
    ) as job:
        job.stdin.write(sgy.build(noise(2100, 100), su=True))  # and it waits for more
        job.stdin.flush()
        while len(listing()) < 3 and job.poll() is None:
            time.sleep(0.02)
        job.send_signal(number)
        assert job.wait(60) in (128 + number, -number) and b"Traceback" not in job.stderr.read()
    assert Path("out.su").read_text() == "earlier"
    if name == "SIGKILL":  # the next run clears what this one could not
        run("humfilter", sgy.write("in.su", HUM), "out.su")
    assert not [name for name in listing() if name.startswith(".")]


def test_short_writes_to_standard_output_lose_nothing(monkeypatch):
    taken = bytearray()

    def write(data):
        taken.extend(data[:7])
        return len(data[:7])

    stream = SimpleNamespace(isatty=lambda: False, buffer=SimpleNamespace(write=write))
    monkeypatch.setattr("sys.stdout", stream)
    Outputs().open("-").write(bytes(range(100)))
    assert taken == bytes(range(100))


@pytest.mark.parametrize(
    ("words", "stream", "status"),
    [(["-"], "stdout", 0), (["out.su", "--removed", "-"], "stdout", 1), (["out.su"], "stderr", 0)],
)
def test_a_closed_pipe_ends_the_run_quietly_only_if_it_is_the_main_output(words, stream, status):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "humfilter", sgy.write("in.su", noise(20, 300)), *words]
    done = subprocess.run(command, timeout=60, **{stream: writing})
    os.close(writing)
    assert done.returncode == status and Path("out.su").exists() == (stream == "stderr")


def test_headers_survive_a_trip_through_su_of_the_other_byte_order():
    run("convert", sgy.write("in.sgy", noise(5, 20)), "mid.su", "--out-endian", "little")
    run("convert", "mid.su", "out.sgy")
    assert Path("out.sgy").read_bytes()[3600:] == Path("in.sgy").read_bytes()[3600:]


def test_an_empty_name_is_a_usage_error():
    assert shell("humfilter", "in.sgy", "out.sgy", "--removed", "").returncode == 2
