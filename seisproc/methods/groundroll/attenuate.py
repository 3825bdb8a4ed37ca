"""Ground roll: estimate it in two ways, and subtract it within the band and cone of the design.

Model. In short-time spectra Y(trace, frame, frequency) of what follows the first arrivals, the
reflections are flat after a local moveout correction, and their power changes slowly along the
spread. Ground roll is either coherent and steep, or else, where it is aliased or scattered,
incoherent and far stronger than they are.

    output = Y - w·(slow + excess)

- `slow` is a local f-k fan filter (Embree, Burg and Backus, 1963) with a Wiener gain: slow.py.
- `excess` is the Wiener estimate of what stands above the reflections' power (level.py) and is not
  predicted from the other traces by a Kalman smoother (Fraser and Potter, 1969): excess.py.
- The weight w, from 0 to 1, comes from the surface waves' velocity against frequency. That is
  measured once for the line, on neighbouring shots: survey.py, images.py and decision.py.
- Each shot gives only its source (shot.py) and its first arrivals, which are kept (protect.py).

Inside the package, times are in samples and frequencies in cycles per sample. Every length is a
multiple of the reflections' period or a count of traces, so no unit of distance is assumed. Each
module lists its fitted numbers at its top. Unless one says otherwise, they were set by trial on the
`land` model, on elastic finite-difference shots and on the field records of docs/figures.md.

References
----------
Dziewonski, Bloch and Landisman (1969), A technique for the analysis of transient seismic signals,
Bulletin of the Seismological Society of America 59.
Embree, Burg and Backus (1963), Wide-band velocity filtering: the pie-slice process, Geophysics 28.
Fraser and Potter (1969), The optimum linear smoother as a combination of two optimum linear
filters, IEEE Transactions on Automatic Control 14.
Taner and Koehler (1969), Velocity spectra: digital computer derivation and applications of velocity
functions, Geophysics 34.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.estimators.limits import at_most
from seisproc.estimators.moveout.model import VelocityField
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll import dips, level
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.design import LocalWaves, RollDesign
from seisproc.methods.groundroll.excess import estimate_excess
from seisproc.methods.groundroll.level import local_power
from seisproc.methods.groundroll.protect import TAPER, filter_starts, responsive, taper_from
from seisproc.methods.groundroll.shot import Shot, locate, reflection_frequency
from seisproc.methods.groundroll.slow import slow_waves
from seisproc.methods.groundroll.source import Doubt
from seisproc.methods.hum.hybrid import without_hum
from seisproc.transforms.smoothing import binomial_smooth, quantile_where, smoothstep
from seisproc.transforms.stft import power

FEWEST_TRACES = 6
FEWEST_SAMPLES = 32
DEFAULT_WINDOW = 21  # traces
_FREQUENCY_TAPER = 0.8  # of `max_frequency`, from which less and less is taken; chosen
_REPORTED_BAND = 0.95  # of the energy taken
_OUTLIER = 2.0, 10.0  # a cell's power over the reflections', by which it counts at any frequency
_SLOW_SHARE = 0.4, 0.7  # of the power on the clearest traces: reflections show, and none do


@dataclass(frozen=True)
class Controls:
    """What the processor may overrule, and what the engine knows of the line."""

    apex: float | None = None  # the source's place in traces, from 1; it may lie off the spread
    max_frequency: float | None = None  # Hz; nothing is taken above it
    velocity: float | None = None  # distance per second; nothing faster is taken
    strength: float = 1.0  # multiplies the ground roll's estimated power
    max_attenuation: float | None = None  # dB
    window: int | None = None  # traces over which the reflections' correlation falls to 1/e
    iterations: int = 1  # times that the prediction of the reflections is refined
    velocities: VelocityField | None = None  # the line's stacking velocities
    stacked: bool = False  # by the headers


@dataclass(frozen=True)
class GroundRoll:
    """What was taken from one gather."""

    confidence: float  # from 0 to 1; no more than this share of the estimate was taken
    apex_trace: float  # from 1
    dip: float  # of the cone's edge, in seconds per trace
    highest: float  # Hz, under which lies nearly all that was taken


def attenuate_ground_roll(
    gather: Gather, design: RollDesign, controls: Controls
) -> tuple[Array, GroundRoll | Doubt | None]:
    """Subtract the ground roll from one shot gather.

    Parameters
    ----------
    gather : One spread, in its order on the ground.
    design : That of its line.
    controls : The processor's settings.

    Returns
    -------
    output : (traces, samples). If nothing was taken, it is the input itself.
    found : What was taken; or why the gather is no shot; or None if it has no ground roll.
    """
    if not is_usable(gather):
        return gather.data, None
    scaled, rms = prepared(gather, design.has_hum)
    shot = locate_shot(scaled, design.reflection_hz or reflection_frequency(scaled), controls)
    if shot.doubt or design.waves is None:
        return gather.data, shot.doubt
    waves = design.waves.at(gather, None if shot.in_traces else shot.spacing)
    if not waves.weight.any():
        return gather.data, None
    shot = replace(shot, slowness=waves.first_arrival_slowness)

    edge = waves.edge if controls.velocity else None
    starts = filter_starts(scaled.data, shot, edge)
    live = scaled.live & responsive(scaled.data, shot)
    taper = taper_from(starts, TAPER * shot.period, live)
    cells = ShotCells.of(scaled.data, taper, shot, max(waves.highest, 2 / shot.period))
    frames = cells.frames
    spectra = _estimate(cells, _stacking_slowness(gather, cells, waves, controls), waves, controls)
    spectra *= 1 - smoothstep(frames.centres - shot.origin, waves.end, 2 * waves.end)[:, None]
    if controls.max_frequency:
        highest = controls.max_frequency * gather.dt
        spectra *= 1 - smoothstep(frames.frequencies, _FREQUENCY_TAPER * highest, highest)

    # Frames are long, so the first arrivals and all ahead of the cone are kept sample by sample.
    ahead_of_cone = shot.origin + waves.edge * (shot.distances - shot.gap) - TAPER * shot.period
    zone = taper_from(np.maximum(starts, ahead_of_cone), shot.period / 2, live)
    removed = frames.traces(spectra) * zone
    if controls.max_attenuation is not None:
        limited = at_most(scaled.data, scaled.data - removed, controls.max_attenuation, shot.period)
        removed = (scaled.data - limited) * zone

    spectrum = power(spectra).sum(axis=(0, 1), dtype=float) + np.finfo(float).tiny
    bin_tops = frames.frequencies + 0.5 / frames.size
    found = GroundRoll(
        confidence=float(waves.weight.max()),
        apex_trace=shot.apex,
        dip=waves.edge * shot.spacing * gather.dt,
        highest=float(spectral_quantiles(bin_tops, spectrum, _REPORTED_BAND)) / gather.dt,
    )
    return gather.data - removed * np.float32(rms), found


def is_usable(gather: Gather) -> bool:
    """Return whether a gather has enough traces and samples.

    Parameters
    ----------
    gather : One spread.
    """
    traces = np.count_nonzero(gather.data.any(axis=1))
    return bool(traces >= FEWEST_TRACES and gather.data.shape[1] >= FEWEST_SAMPLES)


def prepared(gather: Gather, has_hum: bool) -> tuple[Gather, float]:
    """Return a gather over its RMS and without hum, and that RMS.

    Parameters
    ----------
    gather : One spread.
    has_hum : Whether hum is to be looked for.
    """
    rms = float(np.sqrt(np.mean(np.square(gather.data, dtype=float))))
    data = (gather.data / rms).astype(np.float32)
    if has_hum:
        data = without_hum(data, gather.live, gather.dt)
    return replace(gather, data=data), rms


def locate_shot(gather: Gather, hz: float, controls: Controls) -> Shot:
    """Place a gather's source, and let the user's velocity overrule what the data suggest.

    Parameters
    ----------
    gather : One spread.
    hz : The reflections' dominant frequency.
    controls : The processor's settings.
    """
    # An edited design may give any frequency.
    period = float(np.clip(1 / (hz * gather.dt), 2, gather.data.shape[1]))
    shot = locate(gather, period, controls.apex, controls.stacked)
    if not controls.velocity:
        return shot
    # A P wave is about twice as fast as a Rayleigh wave, or more.
    slowness = min(shot.slowness, 0.5 / (controls.velocity * gather.dt))
    doubt = shot.doubt if shot.doubt is Doubt.DISAGREEMENT else None
    return replace(shot, slowness=slowness, doubt=doubt)


def _stacking_slowness(
    gather: Gather, cells: ShotCells, waves: LocalWaves, controls: Controls
) -> Array:
    """Return (traces or 1, frames): the reflections', from the line's CMPs or else the design."""
    shot = cells.shot
    if controls.velocities and shot.has_offsets and gather.info is not None:
        cdp = float(np.median(gather.info["cdp"]))
        return dips.line_slowness(controls.velocities, cdp, gather.dt, cells.frames, shot)
    times = cells.frames.centres - shot.origin
    return np.interp(times, waves.times, waves.stacking_slowness)[None]


def _estimate(cells: ShotCells, stacking: Array, waves: LocalWaves, controls: Controls) -> Array:
    """Return the spectra that are to be subtracted."""
    frames = cells.frames
    moveout = dips.hyperbola_dips(stacking, frames, cells.shot)
    flatten = dips.flattening(moveout, frames)
    flat = cells.spectra * flatten
    rest = flat.copy()
    band = np.s_[..., : np.searchsorted(frames.frequencies, waves.highest) + 1]
    rest[band] -= slow_waves(flat[band], moveout, cells, controls.strength)

    reflections = cells.reflection_level(rest, np.median(stacking, axis=0))
    scale = cells.gains * cells.cover
    statics = dips.statics(rest, reflections * scale, frames, cells.shot.period)
    align = dips.flattening(statics, frames)
    flatten *= align
    flat *= align
    rest *= align
    reflections *= level.brightness(flat, reflections * scale, cells.relative)
    excess = estimate_excess(
        rest,
        level.expected_power(reflections, cells.relative),
        cells,
        controls.window or DEFAULT_WINDOW,
        controls.strength,
        controls.iterations + 1,
    )

    recorded = local_power(flat) + TINY
    output = _without_false_events(rest - excess, flat, local_power(rest), recorded, cells)
    outliers = waves.weight.max() * smoothstep(recorded / (reflections * scale), *_OUTLIER)
    return np.maximum(_cone_weights(cells, waves), outliers) * (flat - output) * flatten.conj()


def _without_false_events(
    output: Array, flat: Array, within_fan: Array, recorded: Array, cells: ShotCells
) -> Array:
    """Only turn the data down, at times and frequencies where slow waves fill the whole spread.

    What is left within the fan is then mostly their leakage, which would look like reflections.
    The output there is the input, at half the amplitude of that remainder.
    `within_fan` is that local power, and `recorded` that of `flat`.
    """
    shares = quantile_where(1 - within_fan / recorded, cells.measured[..., None], level.QUIET)
    filled = smoothstep(
        binomial_smooth(np.nan_to_num(shares, posinf=0).clip(0), 0, 1), *_SLOW_SHARE
    )
    gain = np.sqrt(np.minimum(local_power(output) / recorded, 1)) / 2
    return output + filled * (gain * flat - output)


def _cone_weights(cells: ShotCells, waves: LocalWaves) -> Array:
    """Return (traces, frames, frequencies): the design's weight, on frames that reach the cone."""
    frames = cells.frames
    shot = cells.shot
    weight = np.interp(frames.frequencies, waves.frequencies, waves.weight).astype(np.float32)
    slowness = np.interp(frames.frequencies, waves.frequencies, waves.cone_slowness)
    fronts = (shot.origin + np.outer(shot.distances, slowness)).astype(np.float32)
    lags = frames.centres.astype(np.float32)[:, None] - fronts[:, None]
    return weight * smoothstep(lags, -frames.size, -frames.hop)
