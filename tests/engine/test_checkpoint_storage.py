"""A checkpoint holds only data, and is read whole and right or not at all."""

import io
import json
import pickle
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from seisproc.engine.checkpoint import storage
from seisproc.engine.checkpoint.checksums import Extent
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.findings import Trait
from seisproc.methods.registry import COMMANDS
from seisproc.qc.choice import Chosen
from tests import large, sgy
from tests.helpers import noise, run

ROWS = np.zeros(3, [("gather", "i8"), ("key", "f4", (2,))])
VALUE = {
    (50, 3): [None, True, 2**70, -np.inf, "é", np.float32(0.1), np.int16(3), frozenset("a")],
    "ranges": (range(2, 9), Chosen([1], [3])),
    Trait.SPLIT: Counter({Trait.REORDERED: 2}),
    "sketches": defaultdict(QuantileSketch, q=QuantileSketch.of([1, 2])),
}


def stored(value):
    storage.store(value, file := io.BytesIO())
    return file.getvalue()


def test_values_come_back_with_their_types_and_shared_objects_stay_shared():
    extent = Extent(1, 2, [3])
    found, rows, (first, second) = storage.load(io.BytesIO(stored([VALUE, ROWS, (extent, extent)])))
    assert repr(found) == repr(VALUE)
    assert rows.dtype == ROWS.dtype and np.array_equal(rows, ROWS)
    assert first == extent and first is second


def test_no_flipped_bit_gives_another_value():
    value = [VALUE, np.arange(5)]
    content = stored(value)
    for place in range(len(content)):
        damaged = bytearray(content)
        damaged[place] ^= 1 << place % 8
        found = value
        with suppress(Exception):
            found = storage.load(io.BytesIO(damaged))
        assert repr(found) == repr(value)


@pytest.mark.parametrize("name", ["pathlib:Path", "seisproc.engine.checkpoint.storage:Counter"])
def test_only_seisprocs_own_records_are_made(name):
    document = json.dumps(["defaultdict", [], [], name]).encode()
    np.savez(file := io.BytesIO(), np.frombuffer(document, np.uint8))
    with pytest.raises(TypeError, match="not one of seisproc's records"):
        storage.load(file)


@pytest.mark.parametrize("command", [*COMMANDS, "ground-roll"])
def test_what_every_command_finds_can_be_stored(command, monkeypatch):
    options = {
        "bandpass": 'corners = "5,10,60,80"',
        "gain": "agc = 40",
        "ewt-slices": "shadow = true",
        "ground-roll": "ground-roll = true",
    }
    step = "rtfpf" if command == "ground-roll" else command
    Path("flow.toml").write_text(f'[[step]]\ncommand = "{step}"\n{options.get(command, "")}')
    hum = 9 * np.sin(0.2 * np.pi * np.arange(400))
    data = noise(1, 400).cumsum(axis=1) + noise(24, 400) + hum
    sgy.write("in.sgy", data, fldr=np.repeat([1, 2], 12))
    large.as_if_large(monkeypatch)
    store = storage.store
    checked = []

    def and_load(value, file):
        store(value, copy := io.BytesIO())
        checked.append(repr(storage.load(copy)) == repr(pickle.loads(pickle.dumps(value))))
        store(value, file)

    monkeypatch.setattr(storage, "store", and_load)
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--jobs", 1, "--html")
    assert checked and all(checked)
