"""A report's keys and values in words, each with its unit."""

from typing import Any

from seisproc.parameters.options import shell_text

VELOCITY = "offset units/s"  # no header can be trusted to say metres or feet
_AMPLITUDE = "sample units"
_ENDINGS = {"db": "dB", "hz": "Hz", "ms": "ms", "pct": "%"}
# Of the keys and options whose names do not end in their unit.
_UNITS = {
    "agc": "ms",
    "band": "Hz",
    "boundaries": "Hz",
    "corners": "Hz",
    "design_window": "ms",
    "freq": "Hz",
    "half_width": "Hz",
    "length": "traces",
    "line_freq": "Hz",
    "max_attenuation": "dB",
    "max_frequency": "Hz",
    "noise_rms": _AMPLITUDE,
    "origin": "(offset units, ms)",
    "phase_velocity": VELOCITY,
    "pool": "traces",
    "prewhitening": "%",
    "resample": "ms",
    "sigma": _AMPLITUDE,
    "slope": "dB/octave",
    "taper": "%",
    "times": "ms",
    "velocity": VELOCITY,
    "velocity_range": VELOCITY,
    "width": "%",
    "window_time": "ms",
}
# Keys that would be unclear in their own words, with their labels and units.
_RENAMED = {
    "apex_trace": ("source at trace", ""),
    "coherence_in": ("correlation of halves in", ""),
    "coherence_out": ("correlation of halves out", ""),
    "flattened_pct": ("gathers flattened", "%"),
    "ground_roll_max_hz": ("ground roll below", "Hz"),
    "mapped_pct": ("traces on the map", "%"),
    "rgb_hz": ("red, green and blue", "Hz"),
    "seconds": ("time taken", "seconds"),
    "window_samples": ("window", "samples"),
    "window_traces": ("window", "traces"),
}
_WORDS = {
    "snr": "SNR",
    "q": "Q",
    "dt": "sample interval",
    "rms": "RMS",
    "cmps": "CMPs",
    "cdp": "CDP",
    "agc": "AGC",
    "rgb": "RGB",
}
_RANGES = {"range", "band", "times", "traces_per_gather", "design_window"}  # keys, or words in them
_LONGEST_NUMBER = 1e7  # beyond which an amplitude is easier to read with an exponent


def label_of(key: str) -> tuple[str, str]:
    """Return the key in words, and its unit."""
    if key in _RENAMED:
        return _RENAMED[key]
    words = key.split("_")
    unit = _ENDINGS[words.pop()] if words[-1] in _ENDINGS else _UNITS.get(key, "")
    return " ".join(_WORDS.get(word, word) for word in words), unit


def value_with_unit(value: Any, key: str, unit: str) -> str:
    text = value_text(value, key)
    if not unit or value == [] or isinstance(value, str):
        return text
    return f"{text}%" if unit == "%" else f"{text} {unit}"


def value_text(value: Any, key: str = "") -> str:
    if isinstance(value, list | tuple):
        if len(value) == 2 and _RANGES & {key, *key.split("_")}:
            return " to ".join(dict.fromkeys(map(value_text, value)))
        is_nested = any(isinstance(item, list | tuple) for item in value)
        return ("; " if is_nested else ", ").join(map(value_text, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and abs(value) >= _LONGEST_NUMBER:
        return f"{value:.4g}"
    return "n/a" if value is None else shell_text(value)
