"""Builds SEG-Y and SU files with `struct` and reads them by segyio, apart from the product."""

import math
import struct
from pathlib import Path

import numpy as np
import segyio

INTEGERS = {2: 4, 3: 2, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}
UNSIGNED = {10, 11, 12, 15, 16}
FIELDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "ep": (17, "i"), "cdp": (21, "i"),
    "trid": (29, "h"), "offset": (37, "i"), "scalco": (71, "h"), "sx": (73, "i"), "gx": (81, "i"),
    "delrt": (109, "h"), "ns": (115, "H"), "micros": (117, "H"), "iline": (189, "i"),
    "xline": (193, "i"), "time_scalar": (215, "h"), "trwf": (169, "h"), "mute": (113, "h"),
    "sy": (77, "i"), "gy": (85, "i"), "point_scalar": (201, "h"), "unit": (203, "h"),
    "byte221": (221, "i"), "byte225": (225, "i"), "sp": (197, "i"), "corr": (125, "h"),
    "sfe": (129, "h"), "stype": (217, "h"), "counit": (89, "h"),
    "sstat": (99, "h"), "gstat": (101, "h"), "tstat": (103, "h"),
}  # fmt: skip


def ibm_word(value):
    if value == 0:
        return 0
    exponent = math.floor(math.log(abs(value), 16)) + 1
    while abs(value) / 16.0**exponent >= 1:
        exponent += 1
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def sample_bytes(trace, code, order):
    if code == 1:
        return struct.pack(f"{order}{len(trace)}I", *(ibm_word(float(v)) for v in trace))
    if code in (5, 6):
        return np.asarray(trace, order + ("f4" if code == 5 else "f8")).tobytes()
    ends = "big" if order == ">" else "little"
    return b"".join(
        int(v).to_bytes(INTEGERS[code], ends, signed=code not in UNSIGNED) for v in trace
    )


def text_block(words="C 1 A TEST FILE"):
    return words.ljust(3200).encode("cp037")


def build(
    data,
    dt=0.002,
    code=5,
    order=">",
    su=False,
    texts=0,
    extras=0,
    trailers=0,
    binary=None,
    **fields,
):
    """The file's bytes. `binary` maps positions to (struct letter, value); rows may be uneven."""
    micros = round(dt * 1e6)
    head = bytearray(text_block() + bytes(400))
    head[3300:3500] = range(1, 201)  # unassigned bytes, whose loss must show
    entries = {
        3217: ("H", micros),
        3221: ("H", len(data[0])),
        3225: ("H", code),
        3505: ("h", texts),
    }
    if extras or trailers:
        entries |= {3501: ("B", 2), 3507: ("I", extras), 3529: ("i", trailers)}
    for position, (letter, value) in (entries | (binary or {})).items():
        struct.pack_into(order + letter, head, position - 1, value)
    stanzas = [text_block("((SEG: Notes))")] * (texts - 1) + [text_block("((SEG: EndText))")]
    parts = [] if su else [bytes(head), *stanzas[:texts]]
    for index, trace in enumerate(data):
        header = bytearray(240 * (1 + extras))
        header[232:240] = b"SPARE%03d" % (index % 1000)
        header[240:] = bytes([index % 200 + 2]) * (240 * extras)
        usual = {"tracl": index + 1, "fldr": 1, "tracf": index + 1, "trid": 1}
        for name, value in (usual | {"ns": len(trace), "micros": micros} | fields).items():
            position, letter = FIELDS[name]
            number = int(value[index] if np.ndim(value) else value)
            struct.pack_into(order + letter, header, position - 1, number)
        parts += [bytes(header), sample_bytes(trace, code, order)]
    return b"".join([*parts, text_block("((SEG: Trailer))") * trailers])


def write(name, data, dt=0.002, **options):
    Path(name).write_bytes(build(data, dt, su=str(name).endswith(".su"), **options))
    return str(name)


def read(name, endian="big"):
    opener = segyio.su.open if str(name).endswith(".su") else segyio.open
    with opener(str(name), ignore_geometry=True, endian=endian) as file:
        return file.trace.raw[:].astype(float)


def column(name, key, endian="big"):
    """A trace header as it is stored, by its name in Seismic Unix."""
    opener = segyio.su.open if str(name).endswith(".su") else segyio.open
    with opener(str(name), ignore_geometry=True, endian=endian) as file:
        return file.attributes(getattr(segyio.su, key))[:].tolist()
