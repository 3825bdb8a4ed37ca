"""One gather under one method: its section at any frequency, and its modes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import bands, sections
from seisproc.methods.slices.flanks import without_flanks
from seisproc.methods.slices.options import EWT, SliceOptions
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.methods.slices.wavelets import REACH, Wavelets
from seisproc.transforms import emd
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd

_MORLET = 6.0  # ω₀, radians over one σ
_LONGEST_REACH = 2.0  # in ln f: a wavelet that wide holds the whole band


@dataclass(frozen=True)
class Design:
    """What the first pass settles for the whole file, so that no line or tile stands out."""

    options: SliceOptions  # with the window and α
    dt: float
    spectrum: Spectrum
    flank_depths: dict[float, float] = field(default_factory=dict)  # by frequency

    @property
    def wavelets(self) -> Wavelets:
        wider = self.options.width / SliceOptions.width
        return Wavelets(self.spectrum, self.dt, min(REACH * wider, _LONGEST_REACH))


class Slicer:
    """`common` are EWT boundaries in place of the gather's own, which may `slide` along it."""

    def __init__(
        self, data: Array, design: Design, common: Array | None = None, slide: bool = True
    ) -> None:
        self._design, self._common, self._slide = design, common, slide
        self._data, self._dt, self._options = data, design.dt, design.options
        self.mirrored = Mirrored(data)

    def section(self, hz: float) -> Array:
        method, frequency = self._options.method, hz * self._dt
        width = frequency * self._options.width / 100
        if self._options.centred:
            wavelets, depth = self._design.wavelets, self._design.flank_depths.get(hz)
            section = wavelets.amplitude(self.mirrored, hz)
            return without_flanks(section, wavelets, self.mirrored, hz, depth) if depth else section
        if method in EWT:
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
        if options.own_boundaries:
            return self._bank_at(bands.own_boundaries(mirrored, options, self._dt))
        common = (
            bands.common_boundaries(mirrored, options, self._dt)
            if self._common is None
            else self._common
        )
        return self._bank_at(bands.sliding(mirrored, common) if self._slide else common[None])

    def _bank_at(self, boundaries: Array) -> MeyerBank:
        one_gamma = "published" in (self._options.method, self._options.transitions)
        return MeyerBank(boundaries, self.mirrored.frequencies, one_gamma)

    def modes(self, rows: slice = slice(None)) -> Array:
        """(modes, traces, samples)."""
        if self._options.method not in EWT:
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
        options, data, count = self._options, self._data, self._options.mode_count
        assert count
        if options.method == "vmd":
            assert options.alpha
            starts = self._design.spectrum.quantiles(*(np.arange(count) + 0.5) / count)
            return vmd(data, starts * self._dt, options.alpha)[0]
        if options.method == "emd":
            return emd.emd(data, count)
        # Every trace gets the same noise, so that neighbours stay alike.
        noise = emd.paired_noise(options.trials, data.shape[1], options.seed)
        form = emd.eemd if options.method == "eemd" else emd.ceemd
        return form(data, count, noise, options.noise_level)
