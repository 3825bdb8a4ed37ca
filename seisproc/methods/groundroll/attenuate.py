"""Ground roll: estimate it everywhere, and subtract it only where it is detected.

Model. In short-time spectra Y(trace, frame, frequency) of what follows the first arrivals, the
reflections are flat after a local moveout correction, and their power changes slowly along the
spread. Ground roll is either coherent and steep, or else, where it is aliased or scattered,
incoherent and far stronger than they are.

    output = Y - w·(slow + excess)

- `slow` is a local f-k fan filter (Embree, Burg and Backus, 1963) with a Wiener gain: slow.py.
- `excess` is the Wiener estimate of what stands above the reflections' power (level.py) and is not
  predicted from the other traces by a Kalman smoother (Fraser and Potter, 1969): excess.py.
- The moveout comes from a velocity scan, as in Taner and Koehler (1969): moveout.py.
- The weight w, from 0 to 1, is an empirical rule and no published estimator: detection.py. It needs
  the source and the first arrivals (shot.py, traveltimes.py, protect.py), and the file's other
  shots (prior.py).

Inside the package, times are in samples and frequencies in cycles per sample. Every length is a
multiple of the reflections' period or a count of traces, so no unit of distance is assumed. Each
module lists its fitted numbers at its top. Unless one says otherwise, they were set by trial on the
`land` model, on elastic finite-difference shots and on the field records of docs/terms.md.

References
----------
Embree, Burg and Backus (1963), Wide-band velocity filtering: the pie-slice process, Geophysics 28.
Fraser and Potter (1969), The optimum linear smoother as a combination of two optimum linear
filters, IEEE Transactions on Automatic Control 14.
Taner and Koehler (1969), Velocity spectra: digital computer derivation and applications of velocity
functions, Geophysics 34.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.estimators.limits import at_most
from seisproc.estimators.moveout.model import VelocityField
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll import level
from seisproc.methods.groundroll.detection import CellPowers, Detection, ambient_power, detect
from seisproc.methods.groundroll.dips import flattening, from_velocities, scan_velocities
from seisproc.methods.groundroll.excess import estimate_excess
from seisproc.methods.groundroll.prior import DetectionStatistic, LinePrior
from seisproc.methods.groundroll.protect import FilterZone, filter_zone
from seisproc.methods.groundroll.shot import Shot, locate, reflection_period
from seisproc.methods.groundroll.slow import slow_waves
from seisproc.methods.hum.hybrid import without_hum
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import STFT, hann_stft, power

FEWEST_TRACES = 6
FEWEST_SAMPLES = 32
DEFAULT_WINDOW = 21  # traces; the elastic shots score within 0.2 dB from 15 to 31
_FRAME_PERIODS = 7  # the elastic shots score alike from 5 to 9
_HIGHEST = 8.0  # times the reflections' frequency; noise at the source reaches far above them
_FREQUENCY_TAPER = 0.8  # of `max_frequency`, from which less and less is taken; chosen
_SAMPLE_GATHERS = 7  # from which a file's prior is made; chosen
_REPORTED_BAND = [0.05, 0.95]  # quantiles of the energy taken


@dataclass(frozen=True)
class Controls:
    """What the processor may overrule."""

    apex: float | None = None  # the source's place in traces, from 1; it may lie off the spread
    max_frequency: float | None = None  # Hz; nothing is taken above it
    velocity: float | None = None  # distance per second; nothing faster is taken
    strength: float = 1.0  # multiplies the ground roll's estimated power
    max_attenuation: float | None = None  # dB
    window: int | None = None  # traces over which the reflections' correlation falls to 1/e
    iterations: int = 1  # times that the prediction of the reflections is refined
    velocities: VelocityField | None = None  # the line's, in place of a scan of this shot


@dataclass(frozen=True)
class GroundRoll:
    """What was found and taken in one gather."""

    confidence: float  # from 0 to 1; no more than this share of the estimate was taken
    apex_trace: float  # from 1
    slowness: float  # of the cone's fast edge, in seconds per unit of distance, or else per trace
    dip: float  # the same, in seconds per trace
    band: tuple[float, float]  # Hz; the 5th and 95th percentiles of the energy taken
    window: int  # as in `Controls`


@dataclass(frozen=True)
class _RollEstimate:
    shot: Shot
    zone: FilterZone
    frames: STFT
    spectra: Array  # of the ground roll, with its weights
    detection: Detection


def attenuate_ground_roll(
    gather: Gather, controls: Controls | None = None, prior: LinePrior | None = None
) -> tuple[Array, GroundRoll | None]:
    """Subtract the ground roll from one shot gather.

    Parameters
    ----------
    gather : One spread, in its order on the ground.
    controls : The processor's settings. By default the data decide.
    prior : What the file's other shots show. By default the gather stands alone.

    Returns
    -------
    output : (traces, samples). With no ground roll it is the input itself.
    found : What was found, or None.
    """
    controls = controls or Controls()
    if not _is_usable(gather):
        return gather.data, None
    prepared, rms = _prepared(gather)
    estimate = _estimate(prepared, controls, prior or LinePrior())
    if estimate.detection.confidence == 0:
        return gather.data, None

    shot = estimate.shot
    frames = estimate.frames
    spectra = estimate.spectra
    if controls.max_frequency:
        highest = controls.max_frequency * gather.dt
        spectra *= 1 - smoothstep(frames.frequencies, _FREQUENCY_TAPER * highest, highest)
    removed = frames.traces(spectra) * estimate.zone.output_taper
    if controls.max_attenuation is not None:
        data = prepared.data
        limited = at_most(data, data - removed, controls.max_attenuation, shot.period)
        removed = (data - limited) * estimate.zone.output_taper

    slowness = (shot.edge or estimate.detection.edge) * gather.dt
    spectrum = power(spectra).sum(axis=(0, 1), dtype=float) + np.finfo(float).tiny
    bin_tops = frames.frequencies + 0.5 / frames.size
    low, high = spectral_quantiles(bin_tops, spectrum, _REPORTED_BAND) / gather.dt
    found = GroundRoll(
        confidence=estimate.detection.confidence,
        apex_trace=shot.apex,
        slowness=float(slowness),
        dip=float(slowness * shot.spacing),
        band=(float(low), float(high)),
        window=controls.window or DEFAULT_WINDOW,
    )
    return (gather.data - removed.astype(float) * rms).astype(gather.data.dtype), found


def line_prior(
    gathers: list[Gather], controls: Callable[[Gather], Controls], stacked: bool
) -> LinePrior:
    """Measure what a few of a file's gathers have in common.

    Parameters
    ----------
    gathers : A sample of the file.
    controls : Gives the processor's settings for a gather.
    stacked : Whether the headers show stacked data.
    """
    usable = [gather for gather in gathers if _is_usable(gather)]
    # The sample cuts through gathers, and a piece of one says less than the whole.
    widest = max((len(gather.data) for gather in usable), default=0)
    usable = [gather for gather in usable if 2 * len(gather.data) > widest]
    if len(usable) < 2:
        return LinePrior(stacked)
    picked = np.unique(np.linspace(0, len(usable) - 1, _SAMPLE_GATHERS).round().astype(int))
    sample = [_prepared(usable[index])[0] for index in picked]
    prior = LinePrior(stacked, float(np.median([reflection_period(each) for each in sample])))
    statistics = [_estimate(each, controls(each), prior).detection.statistic for each in sample]
    return replace(prior, statistic=DetectionStatistic.median(statistics))


def _is_usable(gather: Gather) -> bool:
    traces = np.count_nonzero(gather.data.any(axis=1))
    return bool(traces >= FEWEST_TRACES and gather.data.shape[1] >= FEWEST_SAMPLES)


def _prepared(gather: Gather) -> tuple[Gather, float]:
    """Return the gather over its RMS and without hum, and that RMS. The output keeps the hum."""
    rms = float(np.sqrt(np.mean(gather.data.astype(float) ** 2)))
    scaled = (gather.data.astype(float) / rms).astype(np.float32)
    return replace(gather, data=without_hum(scaled, gather.live, gather.dt)), rms


def _estimate(gather: Gather, controls: Controls, prior: LinePrior) -> _RollEstimate:
    data = gather.data
    samples = data.shape[1]
    shot = locate(gather, controls.apex, controls.velocity, prior)
    highest = _HIGHEST / shot.period
    frames = hann_stft(samples, min(_FRAME_PERIODS * shot.period, samples), highest)
    relative = frames.frequencies * shot.period
    arrived = frames.centres > shot.first_arrivals[:, None]
    arrived &= frames.mean(gather.live) > level.LEAST_COVER
    if controls.velocities and shot.has_offsets and gather.info is not None:
        cdp = float(np.median(gather.info["cdp"]))
        moveout = from_velocities(controls.velocities, cdp, frames, shot)
    else:
        moveout = scan_velocities(frames.spectra(data), arrived, frames, shot)

    # From here on, only what follows the first arrivals is seen.
    zone = filter_zone(gather, shot, moveout)
    cover = frames.mean(zone.input_taper**2)
    measured = cover > level.LEAST_COVER
    share = np.maximum(cover, level.NEGLIGIBLE_COVER)[..., None]
    tapered = data * zone.input_taper
    spectra = frames.spectra(tapered)
    gains, least_gains = level.trace_gains(power(spectra) / share, measured, relative)

    weak = np.sqrt(level.weak_traces(gains)[:, 0])
    slow = slow_waves(tapered / weak, shot, moveout, highest, controls.strength) * weak
    rest = spectra - frames.spectra(slow * zone.output_taper)

    reflections = level.reflection_level(
        power(rest) / (share * least_gains), measured, frames, shot, moveout
    )
    bound = reflections * gains * share
    moveout = moveout.refined(rest, bound, frames, shot.period)
    flatten = flattening(moveout.dips, frames)
    spectra = spectra * flatten
    rest = rest * flatten
    brightness = level.brightness(spectra, bound, relative, shot)
    reflections *= brightness
    bound *= brightness
    predicted, excess = estimate_excess(
        rest,
        level.expected_power(reflections, relative),
        gains,
        cover[..., None],
        shot,
        controls.window or DEFAULT_WINDOW,
        controls.strength,
        controls.iterations + 1,
    )

    unexplained = _local_power(spectra - predicted)
    ambient = ambient_power(data, unexplained / share, measured, frames, shot) * share
    powers = CellPowers(
        recorded=power(spectra),
        excess=unexplained / bound,
        from_source=unexplained / (bound + ambient),
        steep=_local_power(spectra - rest) / (_local_power(rest) + TINY),
    )
    detection = detect(powers, cover, frames, shot, zone, prior)
    removed = detection.weights * (spectra - rest + excess)
    return _RollEstimate(shot, zone, frames, removed * flatten.conj(), detection)


def _local_power(spectra: Array) -> Array:
    return binomial_smooth(power(spectra), 0, 2)
