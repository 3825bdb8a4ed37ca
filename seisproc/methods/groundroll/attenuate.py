"""Ground roll: estimate it everywhere, and take it only where it is shown to be there.

In short-time spectra Y(trace, frame, frequency) of what follows the first arrivals,

    output = Y - w·(slow + excess)

`slow` is the coherent part that dips more than any reflection (`slow.py`). `excess` is what then
stands above the reflections' level (`level.py`) and is not predicted by the neighbouring traces
(`separate.py`). The weight w, from 0 to 1, is the evidence that the two together are low in
frequency, slow, and keep to rays from the source (`evidence.py`).

Inside the package, times are in samples and frequencies in cycles per sample. Every length is a
multiple of the reflections' period or a count of traces, so no unit of distance is assumed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.limits import at_most
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll import level, limits, protect
from seisproc.methods.groundroll.ambient import ambient_power
from seisproc.methods.groundroll.aside import as_on_flanks, redundancy
from seisproc.methods.groundroll.evidence import Evidence, Signs, weigh
from seisproc.methods.groundroll.hiss import white_noise
from seisproc.methods.groundroll.moveout import (
    correlation_length,
    flattening,
    scan_velocities,
)
from seisproc.methods.groundroll.separate import separate
from seisproc.methods.groundroll.shot import Shot, locate, reflection_period
from seisproc.methods.groundroll.slow import slow_waves
from seisproc.methods.groundroll.typical import Proof, Typical
from seisproc.methods.hum.hybrid import without_hum
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import STFT, hann_stft, power

FEWEST_TRACES = 6
FEWEST_SAMPLES = 32
_FRAME_PERIODS = 7  # the elastic test shots score alike from 5 to 9
_HIGHEST = 8.0  # times the reflections' frequency; noise at the source reaches far above them
_LEAST_COVER = 0.3  # the live share at which a frame's power is worth measuring
_FREQUENCY_TAPER = 0.8  # of `max_frequency`, from which less and less is taken
_WITNESSES = 7  # gathers that speak for a file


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


@dataclass(frozen=True)
class GroundRoll:
    """What was found and taken in one gather."""

    confidence: float  # from 0 to 1; no more than this share of the estimate was taken
    apex_trace: float  # from 1
    distances: Array  # of each trace from the source; in traces if the gather has no positions
    slowness: float  # of the cone's fast edge, in seconds per unit of `distances`
    dip: float  # the same, in seconds per trace
    band: tuple[float, float]  # Hz; the 5th and 95th percentiles of the energy taken
    share_taken: float  # of the gather's energy, without the white noise
    share_of_white_noise: float  # of the gather's energy, taken as well
    window: int


@dataclass(frozen=True)
class _Estimate:
    shot: Shot
    zone: protect.Zone
    frames: STFT
    spectra: Array  # of the ground roll
    evidence: Evidence
    window: float


def typical_of(
    gathers: list[Gather], controls: Callable[[Gather], Controls], stacked: bool
) -> Typical:
    """What a few of a file's gathers have in common."""
    usable = [gather for gather in gathers if _is_usable(gather)]
    # The sample cuts through gathers, and a piece of one says less than the whole.
    widest = max((len(gather.data) for gather in usable), default=0)
    usable = [gather for gather in usable if 2 * len(gather.data) > widest]
    if len(usable) < 2:
        return Typical(stacked)
    picked = np.unique(np.linspace(0, len(usable) - 1, _WITNESSES).round().astype(int))
    witnesses = [_prepared(usable[index])[0] for index in picked]
    typical = Typical(stacked, float(np.median([reflection_period(x) for x in witnesses])))
    proofs = [_estimate(x, controls(x), typical).evidence.proof for x in witnesses]
    return replace(typical, proof=Proof.median(proofs))


def _is_usable(gather: Gather) -> bool:
    traces = np.count_nonzero(gather.data.any(axis=1))
    return bool(traces >= FEWEST_TRACES and gather.data.shape[1] >= FEWEST_SAMPLES)


def _prepared(gather: Gather) -> tuple[Gather, float]:
    """(the gather over its RMS and without hum, that RMS). The hum thus stays in the output."""
    rms = float(np.sqrt(np.mean(gather.data.astype(float) ** 2)))
    scaled = (gather.data.astype(float) / rms).astype(np.float32)
    return replace(gather, data=without_hum(scaled, gather.live, gather.dt)), rms


def attenuate_ground_roll(
    gather: Gather, controls: Controls | None = None, typical: Typical | None = None
) -> tuple[Array, GroundRoll | None]:
    """The output, and what was found. With no ground roll: the input itself, and None."""
    controls = controls or Controls()
    if not _is_usable(gather):
        return gather.data, None
    prepared, rms = _prepared(gather)
    estimate = _estimate(prepared, controls, typical or Typical())
    data = prepared.data
    spectra = estimate.spectra
    evidence = estimate.evidence
    shot = estimate.shot
    zone = estimate.zone
    frames = estimate.frames
    if evidence.confidence == 0:
        return gather.data, None

    if controls.max_frequency:
        highest = controls.max_frequency * gather.dt
        spectra *= 1 - smoothstep(frames.frequencies, _FREQUENCY_TAPER * highest, highest)
    roll = frames.traces(spectra) * zone.taken
    hiss = np.zeros_like(data)
    if not controls.max_frequency:
        share = evidence.confidence * min(controls.strength, 1)
        hiss = share * zone.seen * white_noise(data - roll, gather.live, shot.period)
    removed = roll + hiss
    if controls.max_attenuation is not None:
        limited = at_most(data, data - removed, controls.max_attenuation, shot.period)
        removed = (data - limited) * zone.taken
        hiss *= np.clip(np.vdot(removed, hiss) / (np.vdot(hiss, hiss) + 1e-30), 0, 1)

    slowness = (shot.edge or evidence.edge) * gather.dt
    running = np.cumsum(power(spectra).sum(axis=(0, 1), dtype=float) + 1e-300)
    bin_tops = frames.frequencies + 0.5 / frames.size
    low, high = np.interp([0.05, 0.95], running / running[-1], bin_tops) / gather.dt
    found = GroundRoll(
        confidence=evidence.confidence,
        apex_trace=shot.apex,
        distances=shot.distances,
        slowness=float(slowness),
        dip=float(slowness * shot.spacing),
        band=(float(low), float(high)),
        share_taken=float(np.mean((removed - hiss) ** 2, dtype=float)),
        share_of_white_noise=float(np.mean(hiss**2, dtype=float)),
        window=round(estimate.window),
    )
    return (gather.data - removed.astype(float) * rms).astype(gather.data.dtype), found


def _estimate(gather: Gather, controls: Controls, typical: Typical) -> _Estimate:
    data = gather.data
    samples = gather.data.shape[1]
    shot = locate(gather, controls.apex, controls.velocity, typical)
    frames = hann_stft(samples, min(_FRAME_PERIODS * shot.period, samples), _HIGHEST / shot.period)
    arrived = (frames.centres > shot.first_arrivals[:, None]) & (
        frames.mean(gather.live) > _LEAST_COVER
    )
    moveout = scan_velocities(frames.spectra(data), arrived, frames, shot)
    zone = protect.open_zone(gather, shot, moveout)

    relative = frames.frequencies * shot.period
    cover = frames.mean(zone.seen**2)
    measured = cover > _LEAST_COVER
    share = np.maximum(cover, 1e-3)[..., None]
    seen = data * zone.seen
    spectra = frames.spectra(seen)
    gains, least_gains = level.trace_gains(power(spectra) / share, measured, relative)
    weak = np.sqrt(level.weak_traces(gains)[:, 0])
    slow = slow_waves(seen / weak, shot, moveout, _HIGHEST / shot.period, controls.strength) * weak
    rest = spectra - limits.without_gain(spectra, frames.spectra(slow * zone.taken))

    reflections = level.reflection_level(
        power(rest) / (share * least_gains), measured, frames, shot, moveout
    )
    moveout = moveout.refined(rest, reflections * gains * share, frames, shot.period)
    flatten = flattening(moveout.dips, frames)
    spectra = spectra * flatten
    rest = rest * flatten
    brightness = level.brightness(spectra, reflections * gains * share, relative)
    reflections *= np.exp(as_on_flanks(np.log(brightness), shot))
    window = controls.window or correlation_length(
        rest, reflections * gains * share, frames, shot.period
    )
    predicted, excess = separate(
        rest,
        level.expected(reflections, relative),
        gains,
        cover[..., None],
        np.exp(-np.maximum(shot.steps, 0.25) / window),
        redundancy(shot),
        controls.strength,
        controls.iterations + 1,
    )
    unexplained = binomial_smooth(power(spectra - predicted), 0, 2)
    usual = reflections * gains * share
    ambient = ambient_power(data, unexplained / share, measured, frames, shot) * share
    steep = binomial_smooth(power(spectra - rest), 0, 2) / (
        binomial_smooth(power(rest), 0, 2) + TINY
    )
    alike = as_on_flanks(level.likeness(spectra, relative, shot), shot)
    signs = Signs(
        power(spectra), unexplained / usual, unexplained / (usual + ambient), steep, alike
    )
    evidence = weigh(signs, cover, frames, shot, zone, typical)
    removed = limits.without_gain(spectra, evidence.weights * (spectra - rest + excess))
    return _Estimate(shot, zone, frames, removed * flatten.conj(), evidence, window)
