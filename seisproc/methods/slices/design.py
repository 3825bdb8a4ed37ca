"""What `ewt-slices` settles for a whole survey, in the form in which it is saved.

Nothing in it varies along the line, so that sections compare from place to place.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.design import Design, DesignError, entry
from seisproc.methods.slices.balance import SpectralBalance
from seisproc.methods.slices.banks import Banks
from seisproc.methods.slices.shadow import Background
from seisproc.methods.slices.spectrum import Spectrum

# Far beyond any survey's. They keep the arithmetic on an edited design finite.
_LOWEST_HZ = 1e-9
_LARGEST = 1e9
_MOST_DB = 1e4
_MOST_MODES = 200
_TIME_DIGITS = 9


@dataclass(frozen=True, eq=False)
class SpectrumTable(Design):
    """The sample's power spectrum, in any unit, from 0 Hz in even steps."""

    step_hz: float = entry(low=_LOWEST_HZ, high=_LARGEST, digits=12)
    power: Array = entry(low=0, high=1e30)
    smoothed_power: Array = entry("power", low=1e-100, high=1e30)

    def __post_init__(self) -> None:
        if len(self.power) < 2 or not self.power.any():
            raise ValueError("power must hold two values or more, and not only zeros")

    @classmethod
    def of(cls, spectrum: Spectrum) -> Self:
        """Keep what the sections need.

        Parameters
        ----------
        spectrum : The sample's.
        """
        return cls(float(spectrum.frequencies[1]), spectrum.power, spectrum.smooth)

    def spectrum(self) -> Spectrum:
        """Return it. The power stands in for the parts that only designing needs."""
        frequencies = self.step_hz * np.arange(len(self.power))
        return Spectrum(frequencies, self.power, self.smoothed_power, self.power, self.power)


@dataclass(frozen=True, eq=False)
class BankTable(Design):
    """One Meyer bank."""

    boundaries_hz: Array = entry(low=_LOWEST_HZ)


@dataclass(frozen=True, eq=False)
class BanksTable(Design):
    """The banks that all traces share. The first gives the modes."""

    banks: tuple[BankTable, ...] = entry()
    staggered_from_hz: float = entry(low=_LOWEST_HZ, high=_LARGEST)

    def __post_init__(self) -> None:
        if not self.banks:
            raise ValueError("banks must hold at least one bank")

    @classmethod
    def of(cls, banks: Banks, dt: float) -> Self:
        """Tabulate some banks.

        Parameters
        ----------
        banks : In cycles per sample.
        dt : The working interval, in seconds.
        """
        tables = tuple(BankTable(np.array(each) / dt) for each in banks.boundaries)
        return cls(tables, banks.lowest / dt)

    def at_interval(self, dt: float, one_gamma: bool) -> Banks:
        """Return them in cycles per sample.

        Parameters
        ----------
        dt : The working interval, in seconds.
        one_gamma : See `MeyerBank`.
        """
        rising = (np.unique(dt * each.boundaries_hz) for each in self.banks)
        boundaries = tuple(tuple(each[each < 0.5].tolist()) for each in rising)
        return Banks(boundaries, dt * self.staggered_from_hz, one_gamma)


@dataclass(frozen=True, eq=False)
class BalanceTable(Design):
    """The gains of spectral balancing."""

    frequency_hz: Array = entry(low=_LOWEST_HZ, high=_LARGEST, rising=True, digits=12)
    time_ms: Array = entry(rising=True, digits=_TIME_DIGITS)
    gain: Array = entry("frequency_hz", "time_ms", low=0, high=_LARGEST)

    def __post_init__(self) -> None:
        if not self.gain.size:
            raise ValueError("gain must hold at least one value")

    @classmethod
    def of(cls, balance: SpectralBalance, frequencies: tuple[float, ...]) -> Self:
        """Tabulate some gains.

        Parameters
        ----------
        balance : As it was measured.
        frequencies : Those to keep, in Hz.
        """
        gains = np.array([balance.gains[hz] for hz in frequencies])
        return cls(np.array(frequencies), 1e3 * balance.times, gains)

    def balance(self) -> SpectralBalance:
        """Return them in the form that is applied."""
        gains = dict(zip(self.frequency_hz.tolist(), self.gain, strict=True))
        return SpectralBalance(self.time_ms / 1e3, gains)


@dataclass(frozen=True, eq=False)
class BackgroundTable(Design):
    """What is normal at each time, against which shadows are measured."""

    time_ms: Array = entry(rising=True, digits=_TIME_DIGITS)
    measured: Array = entry("time_ms", low=0, high=1, whole=True)  # 0 where too few traces are live
    tilt_db: Array = entry("time_ms", low=-_MOST_DB, high=_MOST_DB)
    envelope_db: Array = entry("time_ms", low=-_MOST_DB, high=_MOST_DB)
    deviation_db: float = entry(low=1 / _MOST_DB, high=_MOST_DB)

    def __post_init__(self) -> None:
        if not self.time_ms.size:
            raise ValueError("time_ms must hold at least one time")

    @classmethod
    def of(cls, found: Background) -> Self:
        """Tabulate a background.

        Parameters
        ----------
        found : As it was measured.
        """
        measured = np.isfinite(found.tilt_db).astype(int)
        levels = np.nan_to_num(found.tilt_db), found.envelope_db, found.deviation_db
        return cls(1e3 * found.times, measured, *levels)

    def background(self) -> Background:
        """Return it in the form that is applied."""
        tilt = np.where(self.measured, self.tilt_db, np.nan)
        return Background(self.time_ms / 1e3, tilt, self.envelope_db, self.deviation_db)


@dataclass(frozen=True, eq=False)
class ModeBand(Design):
    """One mode of some traces of the sample, as the report describes it."""

    mode: int = entry(low=1)
    low_hz: float = entry(low=0)
    high_hz: float = entry(low=0)
    energy_pct: float = entry(low=0)


@dataclass(frozen=True, eq=False)
class SliceDesign(Design):
    """A part is None if the options have no use for it, or if the sample was silent."""

    frequencies_hz: tuple[float, ...] = entry(low=_LOWEST_HZ, rising=True, digits=12)
    window_ms: float = entry(low=1 / _LARGEST, high=_LARGEST, digits=12)  # of stft and fsst
    alpha: float = entry(low=1e-300, high=1e30, digits=12)  # of vmd
    data_band_hz: Array | None = entry(2, low=0)
    ewt: BanksTable | None = entry()
    modes: int = entry(low=1, high=_MOST_MODES)  # how many files they fill
    sample_modes: tuple[ModeBand, ...] = entry()
    sample_reconstruction_error_pct: float | None = entry(low=0, high=_LARGEST)
    balance: BalanceTable | None = entry()
    peak_balance: BalanceTable | None = entry()
    shadow: BackgroundTable | None = entry()
    spectrum: SpectrumTable = entry()

    def __post_init__(self) -> None:
        if not self.frequencies_hz:
            raise ValueError("frequencies_hz must hold at least one frequency")
        if self.balance and tuple(self.balance.frequency_hz) != self.frequencies_hz:
            raise ValueError("balance.frequency_hz must be the same as frequencies_hz")
        if self.peak_balance and len(self.peak_balance.frequency_hz) < 2:
            raise ValueError("peak_balance.frequency_hz must hold two frequencies or more")

    def check_band(self, nyquist: float) -> None:
        """Raise DesignError unless its frequencies suit the working rate.

        Parameters
        ----------
        nyquist : That of the working rate, in Hz.
        """
        if self.frequencies_hz[-1] >= nyquist:
            raise DesignError(f"each of frequencies_hz must be below {nyquist:g} Hz")
        if self.ewt and self.ewt.staggered_from_hz > 2 * nyquist:
            raise DesignError(f"ewt.staggered_from_hz must be below {2 * nyquist:g} Hz")
        step = self.spectrum.step_hz
        if abs(step * (len(self.spectrum.power) - 1) - nyquist) > min(step, nyquist / 2):
            raise DesignError(f"spectrum.power must run from 0 to {nyquist:g} Hz")
