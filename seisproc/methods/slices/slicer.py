"""One gather under one method: its section at any frequency, and its modes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import bands, constants, sections
from seisproc.methods.slices.average import AveragedEwt
from seisproc.methods.slices.banks import Banks
from seisproc.methods.slices.centred import CentredFilters
from seisproc.methods.slices.options import EWT, SliceOptions
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms import emd
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd


@dataclass(frozen=True)
class SliceSetup:
    """The part of the design that makes sections, in the form in which it is applied."""

    options: SliceOptions  # with the window and α
    dt: float
    spectrum: Spectrum
    banks: Banks | None = None  # of the EWT, unless each trace has its own

    @classmethod
    def of(cls, options: SliceOptions, dt: float, spectrum: Spectrum) -> Self:
        """Design the banks, if the method shares any.

        Parameters
        ----------
        options : The command's, with the window and α settled.
        dt : The sample interval, in seconds.
        spectrum : The file's.
        """
        banks = Banks.of(spectrum, options, dt) if options.shares_banks else None
        return cls(options, dt, spectrum, banks)

    @property
    def centred_filters(self) -> CentredFilters:
        """Those of `--method centred`."""
        wider = self.options.width / SliceOptions.width
        reach = min(constants.CENTRED_REACH * wider, constants.LONGEST_CENTRED_REACH)
        return CentredFilters(self.spectrum, self.dt, reach)


class Slicer:
    """The sections and modes of some traces.

    Parameters
    ----------
    data : (traces, samples)
    setup : What the file shares.
    """

    def __init__(self, data: Array, setup: SliceSetup) -> None:
        self._data = data
        self._setup = setup
        self._dt = setup.dt
        self._options = setup.options

    @cached_property
    def mirrored(self) -> Mirrored:
        """The traces' spectra."""
        return Mirrored(self._data)

    def section(self, hz: float) -> Array:
        """Return the amplitude at one frequency, as (traces, samples).

        Parameters
        ----------
        hz : The frequency, in Hz.
        """
        method = self._options.method
        frequency = hz * self._dt
        width = frequency * self._options.width / 100
        if self._options.averaged:
            return self._averaged.section(frequency, width)
        if method == "centred":
            return self._setup.centred_filters.amplitude(self.mirrored, hz)
        if method in EWT:
            return sections.from_bank(self.mirrored, self.bank, frequency, width)
        if method in ("stft", "fsst"):
            assert self._options.window
            sigma = 2 * self._dt / (np.pi * self._options.window)
        elif method in constants.MORLET_OMEGA:
            sigma = frequency / constants.MORLET_OMEGA[method]
        else:
            return sections.from_modes(self._mirrored_modes, frequency, width)
        if method in ("fsst", "sswt"):
            return sections.squeezed(self.mirrored, frequency, sigma, method == "sswt", width)
        return sections.windowed(self.mirrored, frequency, sigma)

    @cached_property
    def _averaged(self) -> AveragedEwt:
        assert self._setup.banks
        period = 1 / (self._setup.spectrum.median_hz * self._dt)
        return AveragedEwt(self._data, self._setup.banks, period)

    @cached_property
    def bank(self) -> MeyerBank:
        """The bank that gives the modes."""
        if banks := self._setup.banks:
            return self._bank_at(np.array(banks.boundaries[:1]))
        return self._bank_at(bands.own_boundaries(self.mirrored, self._options, self._dt))

    def _bank_at(self, boundaries: Array) -> MeyerBank:
        return MeyerBank(boundaries, self.mirrored.frequencies, self._options.one_gamma)

    def modes(self, rows: slice = slice(None)) -> Array:
        """Return the modes, as (modes, traces, samples).

        Parameters
        ----------
        rows : The traces that are wanted.
        """
        if self._options.method not in EWT:
            return self._decomposed[:, rows]
        mirrored = self.mirrored[rows]
        edges = self.bank.edges[:, 1:-1]
        bank = self._bank_at(edges[rows] if len(edges) > 1 else edges)
        return np.stack(
            [mirrored.real(bank.support(n), bank.squared(n)) for n in range(bank.count)]
        )

    @cached_property
    def _mirrored_modes(self) -> list[Mirrored]:
        return [Mirrored(mode) for mode in self._decomposed]

    @cached_property
    def _decomposed(self) -> Array:
        options = self._options
        data = self._data
        count = self._options.mode_count
        assert count
        if options.method == "vmd":
            assert options.alpha
            starts = self._setup.spectrum.quantiles(*(np.arange(count) + 0.5) / count)
            return vmd(data, starts * self._dt, options.alpha)[0]
        if options.method == "emd":
            return emd.emd(data, count)
        # Every trace gets the same noise, so that neighbours stay alike.
        noise = emd.paired_noise(options.trials, data.shape[1], options.seed)
        form = emd.eemd if options.method == "eemd" else emd.ceemd
        return form(data, count, noise, options.noise_level)
