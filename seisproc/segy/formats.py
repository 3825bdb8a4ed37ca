"""Sample formats: bytes to numbers and back."""

from dataclasses import dataclass

import numpy as np
import segyio
import segyio._segyio  # tools.native needs it, but segyio imports it only on opening a file

from seisproc.arrays import Array
from seisproc.errors import UsageError


@dataclass(frozen=True)
class SampleFormat:
    code: int
    name: str
    kind: str  # NumPy's letter, or "ibm"
    width: int

    @property
    def is_float(self) -> bool:
        return self.kind in ("f", "ibm")

    @property
    def exact_type(self) -> type:
        """The smaller float that holds every value."""
        return np.float32 if self.width < 4 or (self.is_float and self.width == 4) else np.float64

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest values that the format holds."""
        if self.is_float:
            top = 7.2e75 if self.kind == "ibm" else float(np.finfo(f"f{self.width}").max)
            return -top, top
        span = 2.0 ** (8 * self.width)
        low, high = (-span / 2, span / 2) if self.kind == "i" else (0.0, span)
        return low, float(np.floor(np.nextafter(high, 0)))


FORMATS = {
    entry.code: entry
    for entry in (
        SampleFormat(1, "ibm", "ibm", 4),
        SampleFormat(2, "int32", "i", 4),
        SampleFormat(3, "int16", "i", 2),
        SampleFormat(5, "ieee", "f", 4),
        SampleFormat(6, "ieee64", "f", 8),
        SampleFormat(7, "int24", "i", 3),
        SampleFormat(8, "int8", "i", 1),
        SampleFormat(9, "int64", "i", 8),
        SampleFormat(10, "uint32", "u", 4),
        SampleFormat(11, "uint16", "u", 2),
        SampleFormat(12, "uint64", "u", 8),
        SampleFormat(15, "uint24", "u", 3),
        SampleFormat(16, "uint8", "u", 1),
    )
}
IBM = FORMATS[1]
IEEE = FORMATS[5]
FIXED_POINT_CODE = 4

# The value of one unit of an IBM fraction, by the word's first byte (sign and exponent).
_IBM_UNIT = np.outer([1.0, -1.0], 16.0 ** (np.arange(128) - 70)).ravel()


def named_format(text: str, flag: str) -> SampleFormat:
    """The format that a user gave by name or by SEG-Y code."""
    for entry in FORMATS.values():
        if text.strip().lower() in (entry.name, str(entry.code)):
            return entry
    names = ", ".join(f"{entry.name} ({entry.code})" for entry in FORMATS.values())
    raise UsageError(f"{flag} {text} is not a supported sample format; choose from {names}.")


def decode(payload: Array, form: SampleFormat, order: str) -> Array:
    """Turn (traces, bytes) into (traces, samples): float32 where that is exact, else float64."""
    if form.kind == "ibm":
        return _from_ibm(payload.view(order + "u4"))
    if form.width == 3:
        wide = np.zeros((len(payload), payload.shape[1] // 3, 4), np.uint8)
        triples = payload.reshape(len(payload), -1, 3)
        wide[..., :3] = triples if order == ">" else triples[..., ::-1]
        return (wide.view(f">{form.kind}4")[..., 0] >> 8).astype(np.float32)
    values = payload.view(f"{order}{form.kind}{form.width}")
    return values.astype(form.exact_type)


def encode(samples: Array, form: SampleFormat, order: str) -> Array:
    """Turn (traces, samples) into (traces, bytes). Values must lie within the format's limits."""
    if form.kind == "ibm":
        words = _to_ibm(samples).astype(order + "u4")
    elif form.width == 3:
        wide = np.rint(samples).astype(">i4", order="C").view(np.uint8)
        triples = wide.reshape(len(samples), -1, 4)[..., 1:]
        return (triples if order == ">" else triples[..., ::-1]).reshape(len(samples), -1)
    else:
        values = samples if form.is_float else np.rint(samples)
        words = values.astype(f"{order}{form.kind}{form.width}", order="C")
    return np.ascontiguousarray(words).view(np.uint8)


def _from_ibm(words: Array) -> Array:
    values = segyio.tools.native(words.astype(">u4", order="C").view(np.float32), copy=False)
    return mend_ibm(values, words)


def mend_ibm(values: Array, words: Array) -> Array:
    """segyio's values of IBM words, which are right only if normalised and well inside float32."""
    native = words.astype(np.uint32)
    exponent = (native >> 24) & 0x7F
    odd = (((native & 0xF00000) == 0) | (exponent < 34) | (exponent > 96)) & (native != 0)
    if odd.any():
        exact = (native[odd] & 0xFFFFFF) * _IBM_UNIT[native[odd] >> 24]
        if np.abs(exact).max() > IEEE.limits[1]:
            values = np.where(odd, 0, values).astype(float)
        values[odd] = exact
    return values


def _to_ibm(samples: Array) -> Array:
    fraction, power = np.frexp(np.abs(samples))
    exponent = (power + 3) >> 2
    digits = np.rint(np.ldexp(fraction, 24 + power - 4 * exponent)).astype(np.uint32)
    carried = digits >> 24  # rounding up can overflow the fraction of a float64
    digits >>= 4 * carried
    exponent += carried.astype(np.int32) + 64
    words = digits | exponent.astype(np.uint32) << 24 | (samples < 0).astype(np.uint32) << 31
    words[(digits == 0) | (exponent < 0)] = 0
    return words


def looks_like_ieee(words: Array) -> bool:
    """Whether 32-bit words that are labelled IBM are really IEEE.

    An IBM fraction never starts with the hex digit 0, and starts with 8 or more a quarter of the
    time. In an IEEE word those four bits are 0 about one time in 12, and 8 or more half the time.
    """
    words = words[(words & 0x7FFFFFFF) != 0]
    if words.size < 64:
        return False
    digit = (words >> 20) & 0xF
    return bool(0.02 < (digit == 0).mean() < 0.25 and (digit >= 8).mean() > 0.36)


def looks_like_ibm(words: Array) -> bool:
    """Whether words that are labelled IEEE are really IBM, by the same first hex digit.

    IEEE numbers lack the digit 0 only if they keep to a narrow range, which traces that swing about
    zero do not. In 256 different words, chance would hide it about once in 10⁹.
    """
    # Asked for the counts, NumPy sorts, which is ten times as quick as its hash table.
    words, _ = np.unique(words[(words & 0x7FFFFFFF) != 0], return_counts=True)
    if words.size < 256 or not 0.1 < (words >> 31).mean() < 0.9:
        return False
    digit = (words >> 20) & 0xF
    return bool((digit == 0).mean() < 0.002 and (digit == 1).mean() > 0.1)
