"""What Windows and macOS need, held here by imitating their rules."""

import errno
import json
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from seisproc import quoting
from seisproc.engine.pool import ProcessPool
from seisproc.files import durability
from tests import sgy
from tests.helpers import listing, noise, refusal, run

fcntl = pytest.importorskip("fcntl")
GAIN = "gain", "in.sgy", "out.sgy", "--t-power", 1


@pytest.fixture(autouse=True)
def source(in_scratch_folder):
    sgy.write("in.sgy", noise(8, 50))


def test_every_output_is_whole_on_the_disk_before_it_is_renamed(monkeypatch):
    synced_sizes = {}
    safe = {}
    replace = Path.replace

    def sync(descriptor):
        status = os.fstat(descriptor)
        synced_sizes[status.st_ino] = status.st_size

    def rename(path, target):
        status = path.stat()
        safe[Path(target).name] = synced_sizes.get(status.st_ino) == status.st_size
        return replace(path, target)

    monkeypatch.setattr(durability, "sys", _System("linux"))
    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(Path, "replace", rename)
    run(*GAIN, "--removed", "removed.sgy")
    assert safe == {"out.sgy": True, "removed.sgy": True, "out.sgy.qc.txt": True}


class _System:
    def __init__(self, platform):
        self.platform = platform


def test_windows_syncs_a_writable_descriptor_and_no_folder(monkeypatch):
    modes = []

    def sync(descriptor):
        assert not stat.S_ISDIR(os.fstat(descriptor).st_mode)
        modes.append(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE)

    before = Path("in.sgy").read_bytes()
    monkeypatch.setattr(durability, "sys", _System("win32"))
    monkeypatch.setattr(os, "fsync", sync)
    durability.sync_file(Path("in.sgy"))
    durability.sync_folder(Path())
    assert modes == [os.O_RDWR]
    assert Path("in.sgy").read_bytes() == before


@pytest.mark.parametrize(("offered", "expected"), [(True, [51]), (False, [51, "fsync"])])
def test_macos_empties_the_drives_cache_where_it_can(monkeypatch, offered, expected):
    calls = []

    def control(_, command):
        calls.append(command)
        if not offered:
            raise OSError(errno.ENOTSUP, "Not supported")

    monkeypatch.setattr(durability, "sys", _System("darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    durability.sync_file(Path("in.sgy"))
    assert calls == expected


def test_workers_hold_accelerate_to_one_thread(monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    pool = ProcessPool(1)
    limit = pool.submit(os.getenv, "VECLIB_MAXIMUM_THREADS").result(30)
    pool.close()
    assert limit == "1"


def hold_open(monkeypatch, name):
    """As a viewer does on Windows."""
    replace = Path.replace

    def refuse(path, target):
        if Path(target).name == name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refuse)


def test_a_result_is_kept_if_a_viewer_holds_the_output(monkeypatch):
    run(*GAIN)
    wanted = Path("out.sgy").read_bytes()
    run(*GAIN[:-1], 2)
    earlier = Path("out.sgy").read_bytes()
    hold_open(monkeypatch, "out.sgy")
    for _ in range(2):  # the same result takes no second name
        status, message = refusal(*GAIN)
        assert status == 1
        assert message.startswith("out.sgy cannot be replaced")
        assert message.endswith("kept as out.sgy.new.")
    assert Path("out.sgy.new").read_bytes() == wanted
    assert Path("out.sgy").read_bytes() == earlier
    assert refusal(*GAIN[:-1], 3)[1].endswith("kept as out.sgy.new2.")
    assert listing() == ["in.sgy", "out.sgy", "out.sgy.new", "out.sgy.new2", "out.sgy.qc.txt"]


def test_a_report_that_is_held_open_does_not_cost_the_result(monkeypatch):
    run(*GAIN)
    wanted = Path("out.sgy").read_bytes()
    run(*GAIN[:-1], 2)
    hold_open(monkeypatch, "out.sgy.qc.txt")
    assert refusal(*GAIN)[1].endswith("kept as out.sgy.qc.txt.new.")
    assert Path("out.sgy").read_bytes() == wanted


def test_an_overview_that_is_held_open_leaves_no_copies(monkeypatch):
    Path("flow.toml").write_text('[[step]]\ncommand = "gain"\nt-power = 1\n')
    words = "run", "flow.toml", "in.sgy", "--out-dir", "out", "--force"
    run(*words)
    before = listing()
    hold_open(monkeypatch, "summary.csv")
    assert "overview is out of date" in run(*words).output
    assert listing() == before


def test_a_stop_ends_the_workers_first_and_names_what_it_could_not_remove():
    program = """
import os, signal, time
from seisproc.files import stopping
def remove():
    os.write(1, b"file ")
    raise PermissionError(13, "In use", ".out.tmp")
stopping.stop_on_signals()
stopping.on_stop(lambda: os.write(1, b"workers "), first=True)
stopping.on_stop(lambda: os.write(1, b"folder"))
stopping.on_stop(remove)
signal.raise_signal(signal.SIGTERM)
time.sleep(30)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 128 + signal.SIGTERM
    assert done.stdout == "workers file folder"
    assert done.stderr == "Stopped; .out.tmp could not be removed.\n"


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\data\line-1.sgy", r"C:\data\line-1.sgy"),
        (r"C:\my data\it's.sgy", '"C:\\my data\\it\'s.sgy"'),
        ("R&D.sgy", '"R&D.sgy"'),
        ("my data\\", '"my data\\\\"'),
        ("", '""'),
    ],
)
def test_a_word_is_quoted_for_windows(monkeypatch, word, quoted):
    monkeypatch.setattr(quoting, "WINDOWS_SHELL", True)
    assert quoting.command_line(["seisproc", word]) == f"seisproc {quoted}"


def test_the_text_report_leaves_a_windows_command_whole(monkeypatch):
    monkeypatch.setattr(quoting, "WINDOWS_SHELL", True)
    name = "it's a\\long " + "x" * 60 + ".sgy"
    run("gain", "in.sgy", name, "--t-power", 1, "--report", "qc.json", "--report", "qc.txt")
    command = json.loads(Path("qc.json").read_text())["command"]
    assert command.startswith(f'seisproc gain in.sgy "{name}" --t-power 1')
    assert Path("qc.txt").read_text().endswith(f"To repeat it\n  {command}\n")
