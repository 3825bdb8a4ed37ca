import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.segy.formats import FORMATS, IBM, decode, encode, looks_like_ieee
from tests import sgy
from tests.helpers import noise


def from_words(*words):
    return decode(np.array([words], ">u4").view(np.uint8), IBM, ">")[0]


def test_known_ibm_words():
    assert from_words(0xC276A000, 0x42010000, 0x41100000, 0).tolist() == [-118.625, 1, 1, 0]


@given(st.integers(0, 2**32 - 1))
def test_any_ibm_word_follows_its_definition(word):
    value = (-1) ** (word >> 31) * (word & 0xFFFFFF) / 2**24 * 16.0 ** ((word >> 24 & 127) - 64)
    assert from_words(word)[0] == pytest.approx(value, rel=1e-7, abs=2e-45)


@given(st.floats(1e-70, 1e70), st.sampled_from([1, -1]))
def test_ibm_encoding_rounds_to_the_nearest_normalised_word(size, sign):
    word = int(encode(np.array([[sign * size]]), IBM, ">").view(">u4")[0, 0])
    unit = 16.0 ** ((word >> 24 & 127) - 70)
    assert word & 0xF00000 and word >> 31 == (sign < 0)
    assert abs((word & 0xFFFFFF) * unit - size) <= unit / 2


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", FORMATS)
def test_every_format_against_struct(code, order):
    low, high = FORMATS[code].limits
    values = np.array([[0, 1, 100, max(low, -(2**23)), min(high, 2**24 - 1)]], float)
    expected = np.frombuffer(sgy.sample_bytes(values[0], code, order), np.uint8)[None]
    assert np.array_equal(encode(values, FORMATS[code], order), expected)
    assert np.array_equal(decode(expected, FORMATS[code], order), values)


@pytest.mark.parametrize("scale", [1e-9, 1, 37.0, 1e9])
def test_ieee_is_told_from_ibm(scale):
    values = scale * noise(3000)
    assert looks_like_ieee(values.astype("f4").view("u4"))
    assert not looks_like_ieee(np.array([sgy.ibm_word(v) for v in values.tolist()]))


def test_ibm_with_one_fixed_exponent_is_not_taken_for_ieee():
    fractions = np.minimum(np.abs(noise(3000)) / 3.5, 0.999) * 2**24
    assert not looks_like_ieee(0x44000000 | fractions.astype(np.int64))
