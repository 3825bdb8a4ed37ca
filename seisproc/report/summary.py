"""The few figures and findings of a step that the usual text report gives, as labelled rows."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisproc.qc import advice
from seisproc.qc.judgement import BALANCED, without_figures
from seisproc.report import details
from seisproc.report.labels import VELOCITY, label_of, value_text, value_with_unit
from seisproc.wording import counted, decibels, listed, percent

Keys = Mapping[str, Any]
Rows = Iterator[tuple[str, str]]

SIGNAL = "signal preserved"
HALF_STACKS = "half-stack correlation"
_MOST_LISTED = 4  # lines of hum, or shadows
_MOST_CHANNELS = 8
# Findings that need no more than their label and their unit.
_PLAIN = (
    "window_traces", "window_samples", "apex_trace", "ground_roll_max_hz", "wavelet_band_hz",
    "data_band_hz", "rgb_hz", "mapped_pct", "cdp_range", "fold_range",
)  # fmt: skip
_ERRATIC = {
    "spikes": ("spike", "spikes"),
    "bursts": ("burst", "bursts"),
    "swell_patches": ("swell patch", "swell patches"),
    "bad_traces": ("bad trace", "bad traces"),
}


def has_denoised(step: Keys) -> bool:
    """Whether the step is a denoiser that changed enough for its figures to mean something."""
    return "basis" in step and not advice.changed_little(step)


def figures_title(step: Keys) -> str:
    if not has_denoised(step):
        return "Figures"
    balancing = f", {BALANCED}" if "balanced" in step else ""
    return f"Figures ({details.basis_of(step)}{balancing})"


def beside_the_figures(step: Keys) -> str:
    """The step's verdict, less what its `figures` say."""
    verdict: str = step["verdict"]
    return without_figures(verdict) if step.get("gate_passed", True) else verdict


def figures(step: Keys) -> dict[str, str]:
    """What the step did to the data. A figure that is not known is left out."""
    if "basis" in step and not has_denoised(step):
        return {}
    rows = dict(_of_a_denoiser(step) if "basis" in step else _of_a_deconvolution(step))
    stack = step.get("stack") or {}
    correlations = stack.get("coherence_in"), stack.get("coherence_out")
    if step["step"] != "stack" and None not in correlations:
        rows[HALF_STACKS] = "{:.2f} -> {:.2f}".format(*correlations)
    return rows


def in_the_band(stack: Keys) -> str:
    """A clause on the band of the half-stack correlation, which older reports lack."""
    return ", between {} and {} Hz".format(*stack["band_hz"]) if "band_hz" in stack else ""


def why_no_figures(step: Keys) -> str:
    if "basis" not in step or has_denoised(step):
        return "has none of these figures"
    return "changed next to nothing" if step["energy_removed_pct"] else "changed nothing"


def signal_on_the_stack(step: Keys) -> float | None:
    """The signal preserved that the stack shows, if that is the one that the verdict gives."""
    if step.get("basis") != "estimated":
        return None
    found: float | None = (step.get("stack") or {}).get("signal_preserved_pct")
    return found


def _of_a_denoiser(step: Keys) -> Rows:
    balanced = step.get("balanced", step)  # release 0.1.0 had none
    before = balanced["snr_in_db"]
    after = balanced["snr_out_db"]
    if before is not None and after is not None:
        yield "SNR", f"{decibels(before)} -> {decibels(after)} dB"
    elif before is not None:
        yield "SNR", f"{decibels(before)} dB in the input"
    on_the_stack = signal_on_the_stack(step)
    shares = {
        SIGNAL: balanced["signal_preserved_pct"] if on_the_stack is None else on_the_stack,
        "noise reduced": balanced["noise_reduced_pct"],
        "energy removed": balanced["energy_removed_pct"],
        "first arrivals preserved": step.get("signal_preserved_by_zone", {}).get(
            "first_arrivals_pct"
        ),
    }
    for label, share in shares.items():
        if share is not None:
            yield label, "none" if share < 0 else percent(share)


def _of_a_deconvolution(step: Keys) -> Rows:
    changes = {
        "bandwidth": ("bandwidth_{}_hz", "{:g} -> {:g} Hz"),
        "bandwidth at late times": ("late_bandwidth_{}_hz", "{:g} -> {:g} Hz"),
        "lateral coherence": ("coherence_{}", "{:.2f} -> {:.2f}"),
    }
    for label, (key, form) in changes.items():
        values = [step.get(key.format(when)) for when in ("before", "after")]
        if None not in values:
            yield label, form.format(*values)


def notes(step: Keys) -> Iterator[str]:
    """What a reader of `figures` needs to know: why one is missing, or not what it seems."""
    if has_denoised(step):
        if None in step.get("balanced", {}).values():
            yield step["null_reason"]
        yield from (note for note in step.get("notes", []) if note in advice.ESSENTIAL_NOTES)
    if HALF_STACKS in figures(step) and step["stack"]["halves_mixed"]:
        yield details.HALVES_MIXED


def unusual_gathers(report: Keys) -> tuple[list[tuple[str, str]], int]:
    """(the name and the reason of each that the report lists, how many there are in all)."""
    rows = [(row["name"], row["reason"]) for row in report.get("unusual_gathers", [])]
    return rows, report.get("unusual_gather_count", 0)


def findings(step: Keys) -> Rows:
    """What the method found in the data, or chose for them."""
    found = details.findings_of(step)
    yield from _hum(found)
    yield from _erratic_noise(found)
    yield from _wavelet(found)
    for key in _PLAIN:
        if found.get(key) is not None:
            label, unit = label_of(key)
            yield label, value_with_unit(found[key], key, unit)
    yield from _slope(found, step)
    if limit := found.get("max_attenuation_db"):
        yield "attenuation limited to", f"{limit:g} dB (chosen from the data)"
    yield from _shadows(found)
    yield from _moveout(step.get("moveout") or {})


def _hum(found: Keys) -> Rows:
    lines = sorted(
        found.get("lines", []), key=lambda x: (-x["traces_affected"], -x["height_before_db"])
    )
    for line in sorted(lines[:_MOST_LISTED], key=lambda line: line["frequency_hz"]):
        before, after = (round(line[f"height_{when}_db"]) for when in ("before", "after"))
        traces = counted(line["traces_affected"], "trace")
        height = f"{before} -> {after} dB above the background"
        yield f"hum at {line['frequency_hz']:.1f} Hz", f"{height}, on {traces}"
    if others := lines[_MOST_LISTED:]:
        yield "other hum", counted(len(others), "more line")


def _erratic_noise(found: Keys) -> Rows:
    if kinds := [counted(found[key], *nouns) for key, nouns in _ERRATIC.items() if found.get(key)]:
        yield "erratic noise removed", listed(kinds)
    if channels := [str(row["channel"]) for row in found.get("bad_channels", [])]:
        noun = "channels" if len(channels) > 1 else "channel"
        yield "bad traces on", f"{noun} {listed(channels, _MOST_CHANNELS)}"


def _wavelet(found: Keys) -> Rows:
    if q := found.get("q"):
        low, high = found["q_range"]
        varies = low and high and low != high
        yield "Q", f"{q:g} ({low:g} to {high:g} over the gathers)" if varies else f"{q:g}"
    if reason := found.get("phase_reason"):
        yield "phase", f"{found['phase']} ({reason})"


def _slope(found: Keys, step: Keys) -> Rows:
    is_cone = step["step"] == "fkfilter" or "apex_trace" in found
    label = "edge of the noise cone" if is_cone else "slope of the filter"
    if velocity := found.get("velocity"):
        yield label, f"{velocity:g} {VELOCITY}"
    elif dip := found.get("dip_per_trace_ms"):
        yield label, f"{dip:g} ms per trace"


def _shadows(found: Keys) -> Rows:
    shadows = found.get("anomalies") or []
    for number, shadow in enumerate(shadows[:_MOST_LISTED], 1):
        axes = ("inline", "crossline") if "inline" in shadow else ("trace",)
        spans = [f"{axis}s {value_text(shadow[f'{axis}_range'], 'range')}" for axis in axes]
        times = "{:.0f} to {:.0f} ms".format(*shadow["time_range_ms"])
        yield f"shadow {number}", f"{', '.join(spans)}, {times}"
    if weaker := shadows[_MOST_LISTED:]:
        yield "other shadows", f"{len(weaker)}, all weaker"


def _moveout(moveout: Keys) -> Rows:
    if not moveout:
        return
    source = moveout["velocities"]
    if span := moveout["velocity_range"]:
        source = f"{value_text(span, 'range')} {VELOCITY} ({source})"
    yield "stacking velocities", source
    if (statics := moveout["residual_statics_rms_ms"]) is not None:
        yield "residual statics", f"{statics:.1f} ms RMS"


def about_the_input(report: Keys) -> str:
    text = (
        f"{counted(report['traces'], 'trace')} of {counted(report['samples'], 'sample')} "
        f"at {report['dt_ms']:g} ms"
    )
    first = report.get("steps", [report])[0]["step"]
    if cube := report.get("cube"):
        spans = (f"{x}s {value_text(cube[f'{x}_range'], 'range')}" for x in ("inline", "crossline"))
        text += f", on {' and '.join(spans)}"
    elif report["gathers"] > 1 and first != "stack":  # which counts its CMPs
        text += f", in {report['gathers']} gathers"
    idle = (
        f"{count} {kind}" for kind in ("dead", "auxiliary") if (count := report[f"{kind}_traces"])
    )
    return "; ".join([text, *idle])
