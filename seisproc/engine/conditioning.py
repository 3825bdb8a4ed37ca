"""Takes out of a gather's samples what holds no geology, so that it cannot change a result.

That is the amplitude scale, each trace's DC bias, the end from which the spread was stored, and a
sample rate finer than the band needs. `Method.conditioning` says which of these a method wants.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from seisproc.arrays import Array
from seisproc.estimators.bias import dc_bias, is_envelope, without_biased_mutes
from seisproc.estimators.oversampling import oversampling
from seisproc.methods.base import Conditioning, Method

_LONGEST_BRIDGE = 4  # missing samples in a row that are interpolated for the method
_LEVEL_BLOCK = 16  # samples
_SILENCE = 1e-8  # of the mean power, under which a block's level says nothing


@dataclass
class Conditioned:
    """The samples of a gather, and what is needed to restore its results."""

    data: Array  # float32, with an RMS near 1
    live: Array
    unit: float  # of `data`, in the input's unit
    noise_mean: Array | None = None  # (traces, 1): the part of the bias that counts as noise
    envelope: bool = False
    reversed: bool = False
    stride: int = 1  # the part of `decimation` that needs no anti-alias filter
    decimation: int = 1  # which is still to be applied


def condition(
    samples: Array, live: Array, missing: Array, method: Method, line: bool
) -> Conditioned:
    """Condition a gather for a method.

    Parameters
    ----------
    samples, live : (traces, samples)
    missing : (traces,), true for those with NaN or wild samples.
    method : Says what is to be done.
    line : Whether the traces are in a line, and not in a cube's tile.
    """
    wanted = method.conditioning
    found = _scaled(samples, live)
    for row in np.flatnonzero(missing & live.any(axis=1)):
        _bridge(found.data[row], live[row])

    # All that follows is measured on the samples that are needed, so the others cannot sway it.
    most = method.decimation or method.decimations()[-1]
    found.decimation, found.stride = oversampling(found.data, live, most)
    found.decimation = method.decimation or found.decimation
    if wanted.debias:
        _remove_bias(found, wanted)
    if wanted.orient and line and _is_louder_at_end(found.data[:, :: found.stride]):
        _reverse(found)
    return found


def without_gain_or_bias(samples: Array, live: Array) -> Conditioned:
    """Scale any traces to an RMS of 1, and subtract each one's DC bias."""
    found = _scaled(samples, live)
    _remove_bias(found, Conditioning())
    return found


def _scaled(samples: Array, live: Array) -> Conditioned:
    """Scale by a power of two, which is exact, and set to zero what is not live."""
    if not live.all():
        samples = np.where(live, samples, 0)
    power = int(np.frexp(max(samples.max(), -samples.min()))[1])
    # `ldexp` takes any power, but is far slower than a product.
    data = samples * 2.0**-power if abs(power) < 100 else np.ldexp(samples, -power)
    data = data.astype(np.float32, copy=False)
    rest = int(np.frexp(np.sqrt(np.vdot(data, data) / np.count_nonzero(live)))[1])
    rest = min(rest, np.finfo(samples.dtype).maxexp - 1 - power)
    data *= np.float32(2.0**-rest)
    return Conditioned(data, live, 2.0 ** (power + rest))


def _bridge(trace: Array, live: Array) -> None:
    known = np.flatnonzero(live)
    gaps = np.flatnonzero(~live[known[0] : known[-1]]) + known[0]
    after = np.searchsorted(known, gaps)
    short = gaps[known[after] - known[after - 1] <= _LONGEST_BRIDGE + 1]
    trace[short] = np.interp(short, known, trace[known])


def _remove_bias(found: Conditioned, wanted: Conditioning) -> None:
    """Then scale to an RMS of exactly 1, so that no constant of a method can feel the gain."""
    data = found.data
    needed = data[:, :: found.stride]
    recorded = found.live[:, :: found.stride]
    found.envelope = is_envelope(needed, recorded)
    unmuted = without_biased_mutes(needed, recorded)
    bias = dc_bias(median_filter(needed, (1, 3)) if wanted.spiky else needed, unmuted)
    if unmuted.all() and found.live.all():
        data -= bias.values
    else:
        bridged = ~found.live & (data != 0)
        if unmuted is not recorded:
            mutes = np.repeat(recorded & ~unmuted, found.stride, axis=1)
            found.live = found.live & ~mutes[:, : data.shape[1]]
        data -= bias.values
        data *= found.live | bridged

    energy = np.einsum("ij,ij->i", needed, needed).sum(dtype=float)
    rms = float(np.sqrt(energy / max(int(np.count_nonzero(unmuted)), 1))) or 1.0
    data *= np.float32(1 / rms)
    found.unit *= rms
    noise_mean = bias.values if wanted.bias_is_noise else bias.values * bias.chance
    found.noise_mean = noise_mean / np.float32(rms)


def _is_louder_at_end(data: Array) -> bool:
    """Whether the traces' level rises along the spread, by the sign of its least-squares slope.

    Windows and groups of traces are laid out from the first trace, so a method's result depends
    on which end that is. This choice does not depend on how the spread was stored. The level is a
    mean of logarithms over time, which a spike or a burst does not sway.
    """
    count = max(data.shape[1] // _LEVEL_BLOCK, 1)
    blocks = data[:, : count * _LEVEL_BLOCK].reshape(len(data), count, -1)
    energies = np.einsum("ijk,ijk->ij", blocks, blocks)
    levels = np.log(energies + np.float32(_SILENCE * _LEVEL_BLOCK)).mean(axis=1, dtype=float)
    half = len(levels) // 2
    rises = levels[::-1][:half] - levels[:half]
    return bool(rises @ (len(levels) - 1 - 2 * np.arange(half)) > 0)


def _reverse(found: Conditioned) -> None:
    found.reversed = True
    found.data = np.ascontiguousarray(found.data[::-1])
    found.live = np.ascontiguousarray(found.live[::-1])
    if found.noise_mean is not None:
        found.noise_mean = found.noise_mean[::-1]
