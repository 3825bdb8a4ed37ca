"""The Gabor transform, with Gaussian windows that sum to one, and minimum phase."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seisproc.arrays import Array


class GaborWindows:
    """Gaussian windows one σ apart, cut at ±3σ and scaled to sum to one.

    Parameters
    ----------
    samples : The length of a trace.
    length : The span of a window from -2σ to +2σ, in samples.

    Attributes
    ----------
    hop : σ, in samples.
    reach : 3σ. A window has twice this many points.
    centres : (windows,), in samples from the first.
    shapes : (windows, points)
    """

    def __init__(self, samples: int, length: int) -> None:
        self.samples = samples
        self.hop = max(round(length / 4), 1)
        self.reach = 3 * self.hop
        self.centres = np.arange(0, samples - 1 + self.hop, self.hop)
        offsets = np.arange(-self.reach, self.reach)
        self.times = self.centres[:, None] + offsets  # (windows, points)
        inside = (self.times >= 0) & (self.times < samples)
        shapes = np.exp(-0.5 * (offsets / self.hop) ** 2) * inside
        total = self.join(shapes[None], 0)[0]
        self.shapes = (shapes / total.take(self.times, mode="clip")).astype(np.float32)

    def split(self, traces: Array) -> Array:
        """Cut traces into windowed frames, as (traces, windows, points).

        Parameters
        ----------
        traces : (traces, samples)
        """
        padded = np.pad(traces, ((0, 0), (self.reach, self.reach + self.hop)))
        frames = sliding_window_view(padded, 2 * self.reach, axis=1)[:, :: self.hop]
        return frames[:, : len(self.centres)] * self.shapes

    def join(self, frames: Array, early: int) -> Array:
        """Overlap and add frames, which gives (traces, samples).

        Parameters
        ----------
        frames : (traces, windows, any length)
        early : The samples by which each frame starts before its window.
        """
        traces, count, points = frames.shape
        pieces = -(-points // self.hop)
        total = np.zeros((traces, count + pieces, self.hop), frames.dtype)
        for piece in range(pieces):
            part = frames[..., piece * self.hop : (piece + 1) * self.hop]
            total[:, piece : piece + count, : part.shape[2]] += part
        start = self.reach + early
        return total.reshape(traces, -1)[:, start : start + self.samples]

    def blend(self, rows: Array) -> Array:
        """Average rows at each sample, weighted by the windows, which gives (samples, n).

        Parameters
        ----------
        rows : (windows, n)
        """
        spans = len(self._span_weights)
        nearby = (np.arange(spans)[:, None] + np.arange(-2, 4)).clip(0, len(rows) - 1)
        blended = self._span_weights @ rows.astype(np.float32, copy=False)[nearby]
        return blended.reshape(spans * self.hop, -1)[: self.samples]

    @cached_property
    def _span_weights(self) -> Array:
        """(spans between centres, their samples, the six windows that reach each span)."""
        pieces = np.pad(self.shapes, ((2, 3), (0, 0))).reshape(-1, 6, self.hop)
        spans = -(-self.samples // self.hop)
        return np.stack([pieces[n : n + spans, 5 - n] for n in range(6)], axis=2)


def minimum_phase(log_amplitude: Array) -> Array:
    """Return the phase of the causal filter of least delay, in radians (Kolmogorov's method).

    Parameters
    ----------
    log_amplitude : (..., frequencies), the natural logarithm, from 0 to Nyquist.
    """
    cepstrum = fft.irfft(log_amplitude)
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return fft.rfft(cepstrum).imag
