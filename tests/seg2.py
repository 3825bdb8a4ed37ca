"""Builds SEG-2 files with `struct`, from the standard (Pullan, 1990) and apart from the product."""

import struct
from pathlib import Path

import numpy as np

WORDS = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def float20(trace, order):
    """Each value must be a 15-bit mantissa times a power of two."""
    values = [int(v) for v in trace] + [0] * (-len(trace) % 4)
    words = []
    for start in range(0, len(values), 4):
        group = values[start : start + 4]
        exponents = [max(abs(v).bit_length() - 15, 0) for v in group]
        words.append(sum(e << 4 * n for n, e in enumerate(exponents)))
        for value, exponent in zip(group, exponents, strict=True):
            mantissa = abs(value) >> exponent
            words.append(mantissa ^ 0xFFFF if value < 0 else mantissa)
    return struct.pack(f"{order}{len(words)}H", *words)


def strings(values, order, terminator):
    texts = [f"{key} {value}".encode() + terminator for key, value in values if value is not None]
    block = b"".join(struct.pack(f"{order}H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + bytes(-len(block) % 4)


def build(data, code=4, order="<", terminator=b"\0", of_file=None, **keywords):
    """The file's bytes. A keyword's value is one for all the traces, or a list."""
    count = len(data)
    usual = {
        "CHANNEL_NUMBER": list(range(1, count + 1)),
        "SAMPLE_INTERVAL": 0.001,
        "SOURCE_LOCATION": -2,
        "RECEIVER_LOCATION": [2 * n for n in range(count)],
    }
    blocks = []
    for index, trace in enumerate(data):
        own = [(k, v[index] if isinstance(v, list) else v) for k, v in (usual | keywords).items()]
        text = strings(own, order, terminator)
        samples = np.asarray(trace, order + WORDS.get(code, "f8")).tobytes()
        if code == 3:
            samples = float20(trace, order)
        sizes = 32 + len(text), len(samples), len(trace)
        descriptor = struct.pack(f"{order}HHIIB", 0x4422, *sizes, code).ljust(32, b"\0")
        blocks.append(descriptor + text + samples)
    dated = {"ACQUISITION_DATE": "02/FEB/2021", "ACQUISITION_TIME": "15:17:09", "UNITS": "METERS"}
    text = strings((dated | (of_file or {})).items(), order, terminator)
    marks = len(terminator), terminator, 1, b"\n"
    head = struct.pack(f"{order}HHHHB2sB2s", 0x3A55, 1, 4 * count, count, *marks).ljust(32, b"\0")
    pointers = np.cumsum([32 + 4 * count + len(text), *map(len, blocks[:-1])])
    return b"".join([head, pointers.astype(order + "u4").tobytes(), text, *blocks])


def write(name, data, **options):
    Path(name).write_bytes(build(data, **options))
    return str(name)
