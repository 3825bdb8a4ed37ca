"""Reads the data out of a page, apart from the product's scripts."""

import base64
import json
import re
from pathlib import Path

import numpy as np

from tests import sgy
from tests.helpers import noise


def data_of(name):
    text = Path(name).read_text(encoding="utf-8")
    return json.loads(re.search(r'<script type="application/json" id="data">(.*?)</', text)[1])


def section(view, layer):
    packed = view["sections"][layer]
    values, scales = (
        np.frombuffer(base64.b64decode(packed[key]), kind).reshape(view["traces"], -1)
        for key, kind in (("values", "i1"), ("scales", "u1"))
    )
    scales = np.repeat(2.0 ** (-0.25 * scales), 16, axis=1)[:, : view["samples"]]
    return packed["unit"] * scales * values / 127


def axis(view, name):
    return np.array(next(x["values"] for x in view["axes"] if x["name"] == name))


def line(name, shots, traces=24, samples=128, odd=None):
    """Shots from FFID 101 with one flat event in noise; the `odd` one has a loud 150 Hz tone."""
    times = 0.002 * np.arange(samples)
    data = 0.1 * noise(shots, traces, samples) + np.exp(-(((times - 0.1) / 0.01) ** 2))
    if odd:
        data[odd - 101] += 3 * np.sin(2 * np.pi * 150 * times)
    fields = {"fldr": np.repeat(101 + np.arange(shots), traces)}
    fields["offset"] = np.tile(25 * (1 + np.arange(traces)), shots)
    sgy.write(name, data.reshape(-1, samples), **fields)
    return data.reshape(-1, samples).astype("f4")
