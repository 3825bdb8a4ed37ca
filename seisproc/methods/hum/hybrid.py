"""The default estimator from end to end: detect the lines, fit them, and subtract them."""

from collections.abc import Sequence

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.detect import LineDetector, is_nominal
from seisproc.methods.hum.fit import fit_line
from seisproc.methods.hum.line import HumLine
from seisproc.methods.hum.ringing import without_resonance, without_reverberation
from seisproc.methods.hum.switches import find_switches, fit_segments, is_common_burst
from seisproc.transforms import kernels
from seisproc.transforms.stft import power


def can_show_lines(samples: int, dt: float, given: Sequence[float] = ()) -> bool:
    """Tell whether traces are long enough, and sampled finely enough, to show a line.

    Parameters
    ----------
    samples : The length of a trace.
    dt : The sample interval, in seconds.
    given : The user's fundamentals, in Hz. With none, the mains band is meant.
    """
    lowest = min(given or constants.MAINS_BAND_HZ)
    return samples * dt * lowest >= constants.FEWEST_CYCLES and lowest < 0.5 / dt


def without_mean(data: Array, live: Array) -> Array:
    """Subtract from each trace the mean of its live samples.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), false in mutes.
    """
    if live.all():
        return data - kernels.sum(data, 1) / data.shape[1]
    means = data.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True)
    return (data - means.astype(np.float32)) * live


def estimate_hum(
    data: Array,
    live: Array,
    dt: float,
    given: Sequence[float] = (),
    harmonics: int | None = None,
    steady: bool = False,
    established: Sequence[float] = (),
) -> list[HumLine]:
    """Detect and fit the lines of a gather.

    Parameters
    ----------
    data : (traces, samples), with no dead trace.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    given : The user's fundamentals, in Hz. With none, the mains band is searched.
    harmonics : The highest order to fit. By default, `MOST_HARMONICS`. None passes Nyquist.
    steady : Whether the amplitudes are held constant in time.
    established : The fundamentals that other gathers show, in Hz.

    Returns
    -------
    The lines that some trace holds.
    """
    if not can_show_lines(data.shape[1], dt, given):
        return []
    harmonics = harmonics or constants.MOST_HARMONICS
    residual = without_mean(data, live)
    detector = LineDetector(residual, live, dt, established)
    if given:
        fundamentals = [detector.refine(hz, harmonics) for hz in given]
    else:
        fundamentals = detector.find_fundamentals(harmonics)

    lines: dict[float, HumLine] = {}
    for hz in _backfitting_order(fundamentals):
        if hz in lines:
            if not any(line.treated.any() for other, line in lines.items() if other != hz):
                continue  # its data are as they were
            residual = residual + lines[hz].hum
        count = max(min(harmonics, int((0.5 / dt - 1) / hz)), 1)  # up to 1 Hz below Nyquist
        peaks = detector.peaks(hz * np.arange(1, count + 1), bool(given))
        line = _fit_where_present(residual, live, dt, hz, peaks, bool(given or is_nominal(hz)))
        if steady and line.treated.any():
            treated = line.treated_by_order()
            line = fit_line(residual, live, dt, hz, treated, steady=True, only_at_peaks=True)
        lines[hz] = line
        if len(fundamentals) > 1:
            residual = residual - line.hum
    if given:
        return [line for line in lines.values() if line.treated.any()]
    return [line for hz, line in lines.items() if detector.passes_after_fit(hz, line)]


def subtract(line: HumLine, traces: Array, live: Array, dt: float) -> None:
    """Subtract a line in place, except in a taper or soft mute that this would make louder.

    Parameters
    ----------
    line : The fit.
    traces : (traces, samples), which are overwritten.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    """
    recorded = traces.copy()
    traces -= line.hum
    length = round(constants.END_CYCLES / (line.frequency * dt))
    _restore_quiet_start(recorded, traces, live, length)
    _restore_quiet_start(recorded[:, ::-1], traces[:, ::-1], live[:, ::-1], length)


def without_hum(data: Array, live: Array, dt: float) -> Array:
    """Return what `humfilter` leaves by default, for methods that hum would mislead.

    Parameters
    ----------
    data : (traces, samples), in which traces may be dead.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    """
    rows = live.any(axis=1)
    traces = data[rows]
    for line in estimate_hum(traces, live[rows], dt):
        subtract(line, traces, live[rows], dt)
    output = data.copy()
    output[rows] = traces
    return output


def _backfitting_order(fundamentals: list[float]) -> list[float]:
    """List each of several lines twice, so that it is fitted again with the others taken out."""
    if len(fundamentals) > 1:
        return [*fundamentals, *fundamentals]
    return fundamentals


def _fit_where_present(
    data: Array, live: Array, dt: float, hz: float, peaks: Array, expected: bool
) -> HumLine:
    """Fit a line, but not while it is switched off, and not to ringing signal."""
    line = fit_line(data, live, dt, hz, peaks)
    if _may_be_intermittent(line, peaks):
        switches = find_switches(line, data)
        segmented = fit_segments(line, switches, data, live, dt, hz, peaks)
        line = segmented or line
        # Reverberation fades. It does not start and stop on every trace at once.
        if not (segmented and is_common_burst(switches)):
            line = without_reverberation(line, data, live, expected)
    return without_resonance(line, data, dt)


def _may_be_intermittent(line: HumLine, peaks: Array) -> bool:
    """Tell whether an envelope changes much, or the fit has missed a peak on most traces."""
    envelopes = (line.envelopes * line.carrier.conj())[line.varying]
    means = envelopes.mean(axis=1, keepdims=True)
    if (power(envelopes - means) > constants.LEAST_CHANGE * power(means)).any():
        return True
    missed = peaks[line.orders - 1] & ~line.treated
    return bool(missed.mean(axis=1).max() > 0.5)


def _restore_quiet_start(recorded: Array, output: Array, live: Array, length: int) -> None:
    """Put the first samples back in `output`, for as long as the subtraction made them louder.

    Only traces that start in a mute, or whose first `length` samples got far louder, are changed.
    """
    # Energy counts from this end's own level, which is a mute's zero or a DC bias.
    level = recorded[:, :length].mean(axis=1, keepdims=True)
    energy_before = np.square(recorded[:, :length] - level).sum(axis=1)
    energy_after = np.square(output[:, :length] - level).sum(axis=1)
    rows = np.flatnonzero((energy_after > constants.QUIET_END_GAIN * energy_before) | ~live[:, 0])
    if not rows.size:
        return
    before = np.square(recorded[rows] - level[rows], dtype=float)
    after = np.square(output[rows] - level[rows], dtype=float)
    louder = (np.cumsum(after - constants.MOST_END_GAIN * before, axis=1) > 0) & (after > before)
    output[rows] = np.where(louder, recorded[rows], output[rows])
