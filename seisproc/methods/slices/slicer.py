"""One gather under one method: its section at any frequency, and its modes."""

from functools import cached_property

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import bands, sections
from seisproc.methods.slices.options import SliceOptions
from seisproc.transforms import emd
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd

_MORLET = 6.0  # ω₀, radians over one σ


class Slicer:
    """`options` must hold the bands, the window and α, which the first pass settles.

    `common` are EWT boundaries to use in place of the gather's own.
    """

    def __init__(
        self, data: Array, dt: float, options: SliceOptions, common: Array | None = None
    ) -> None:
        self._common = common
        self._data, self._dt, self._options = data, dt, options
        self.mirrored = Mirrored(data)

    def section(self, hz: float) -> Array:
        method, frequency = self._options.method, hz * self._dt
        width = frequency * self._options.width / 100
        if method == "ewt":
            return sections.from_bank(self.mirrored, self.bank, frequency, width)
        if method in ("stft", "fsst"):
            assert self._options.window
            sigma = 2 * self._dt / (np.pi * self._options.window)
        elif method in ("cwt", "sswt", "stransform"):
            sigma = frequency / (2 * np.pi if method == "stransform" else _MORLET)
        else:
            return sections.from_modes(self._mirrored_modes, frequency, width)
        if method in ("fsst", "sswt"):
            return sections.squeezed(self.mirrored, frequency, sigma, method == "sswt", width / 2)
        return sections.windowed(self.mirrored, frequency, sigma)

    @cached_property
    def bank(self) -> MeyerBank:
        mirrored, options = self.mirrored, self._options
        if options.per_trace:
            return self._bank_at(bands.own_boundaries(mirrored, options, self._dt))
        common = (
            bands.common_boundaries(mirrored, options, self._dt)
            if self._common is None
            else self._common
        )
        return self._bank_at(bands.sliding(mirrored, common))

    def _bank_at(self, boundaries: Array) -> MeyerBank:
        return MeyerBank(
            boundaries, self.mirrored.frequencies, self._options.transitions == "published"
        )

    def modes(self, rows: slice = slice(None)) -> Array:
        """(modes, traces, samples)."""
        if self._options.method != "ewt":
            return self._decomposed[:, rows]
        mirrored, edges = self.mirrored[rows], self.bank.edges[:, 1:-1]
        bank = self._bank_at(edges[rows] if len(edges) > 1 else edges)
        return np.stack(
            [mirrored.real(bank.support(n), bank.squared(n)) for n in range(bank.count)]
        )

    @cached_property
    def _mirrored_modes(self) -> list[Mirrored]:
        return [Mirrored(mode) for mode in self._decomposed]

    @cached_property
    def _decomposed(self) -> Array:
        options, data, count = self._options, self._data, self._options.bands
        assert count
        if options.method == "vmd":
            assert options.alpha
            running = np.cumsum((self.mirrored.spectra**2).sum(axis=0, dtype=float))
            starts = np.interp(
                (np.arange(count) + 0.5) / count * running[-1], running, self.mirrored.frequencies
            )
            return vmd(data, starts, options.alpha)[0]
        if options.method == "emd":
            return emd.emd(data, count)
        # Every trace gets the same noise, so that neighbours stay alike.
        noise = emd.paired_noise(options.trials, data.shape[1], options.seed)
        form = emd.eemd if options.method == "eemd" else emd.ceemd
        return form(data, count, noise, options.noise_level)
