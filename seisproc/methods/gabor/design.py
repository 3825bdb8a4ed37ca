"""The design of `gabor-decon`: all that makes it one fixed operator, as tables by position.

Times are true times, and a level in dB is 10·log₁₀ of a power. A table with one position holds
everywhere. Beyond the ends of any axis, the nearest value holds.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.design import Design, DesignError, entry

DB = 10 / np.log(10)  # in one unit of the natural logarithm of a power
_FEWEST_BINS = 3
_LENGTHS = {"period_ms": (2, 256), "window_ms": (2, 1 << 18)}  # samples
# The limits only keep an edited design finite in single precision.
_LEVEL = {"low": -400, "high": 400, "digits": 4}  # dB
_MOST_GAIN = 150  # dB
_GAIN = {"low": -_MOST_GAIN, "high": _MOST_GAIN, "digits": 4}
_MOST_ECHO = 5
_CEPSTRUM = {"low": -_MOST_ECHO, "high": _MOST_ECHO, "digits": 3}
_TIME = {"low": -1e9, "high": 1e9, "rising": True, "digits": 9}


@dataclass(frozen=True, eq=False)
class WaveletTable(Design):
    """The wavelets and the noise that the solver is given.

    Attributes
    ----------
    source_db : The source's spectrum, below its peak.
    edge_ms, inverse_q : 1/Q between each edge and the next. Nothing is absorbed before the first.
    level_db : The wavelet's level before absorption, which shows spreading and any applied gain.
    noise_db : The white noise that stands for all the noise. Only its ratio to the wavelet counts.
    noise_in_band_db : The noise within the wavelet's band, which is no less.
    median_amplitude : That of the data, over the RMS that these levels predict. The solvers that
        are not linear scale each gather to it.
    """

    positions: LinePositions
    frequency_hz: Array = entry(low=0, rising=True)
    source_db: Array = entry("positions", "frequency_hz", **_LEVEL)
    edge_ms: Array = entry(**_TIME)
    inverse_q: Array = entry("positions", "intervals", low=0, high=10, digits=4)
    time_ms: Array = entry(**_TIME)
    level_db: Array = entry("positions", "time_ms", **_LEVEL)
    noise_db: Array = entry("positions", "time_ms", **_LEVEL)
    noise_in_band_db: Array = entry("positions", "time_ms", **_LEVEL)
    median_amplitude: float = entry(low=1e-12, high=1e12, digits=3)

    def __post_init__(self) -> None:
        _check_filled(self, "frequency_hz", "inverse_q", "time_ms")
        if len(self.edge_ms) != self.inverse_q.shape[1] + 1:
            raise ValueError("edge_ms must have one value more than each row of inverse_q")


@dataclass(frozen=True, eq=False)
class FilterTable(Design):
    """The filters that follow the solver, in their order.

    Attributes
    ----------
    echo_cepstrum : That of the echoes, at each sample of the working rate from lag 0.
    shaping_db : The Wiener filter for the measured spectra of signal and noise. It keeps the level.
    gain_db : What makes up for the energy that was absorbed.
    low_cut_hz : The data's own, below which nothing is raised.
    high_pass_hz, high_pass_order : The Butterworth filter that sees to that.
    scale : The factor that gave the sampled traces their RMS again.
    """

    positions: LinePositions
    echo_cepstrum: Array = entry("positions", "lags", **_CEPSTRUM)
    time_ms: Array = entry(**_TIME)
    frequency_hz: Array = entry(low=0, rising=True)
    shaping_db: Array = entry("positions", "time_ms", "frequency_hz", **_GAIN)
    gain_db: Array = entry("positions", "time_ms", **_GAIN)
    low_cut_hz: float = entry(low=0, digits=3)
    high_pass_hz: float = entry(low=0, high=1e12, digits=4)
    high_pass_order: float = entry(low=1, high=100, digits=3)
    scale: float = entry(low=1e-9, high=1e9)

    def __post_init__(self) -> None:
        _check_filled(self, "echo_cepstrum", "time_ms")
        even = np.linspace(0, self.frequency_hz.max(initial=0), len(self.frequency_hz))
        if len(even) < _FEWEST_BINS or not np.allclose(self.frequency_hz, even, rtol=1e-3):
            raise ValueError("frequency_hz must run evenly from 0 to the Nyquist frequency")


@dataclass(frozen=True, eq=False)
class StationTable(Design):
    """The surface-consistent terms of the sources, or of the receivers.

    Attributes
    ----------
    stations : Those that have a term.
    reach : How far from one a trace's station may be, and still be taken for it.
    cepstrum : The terms, as for `echo_cepstrum`.
    """

    stations: LinePositions
    reach: float = entry(low=0)
    cepstrum: Array = entry("stations", "lags", **_CEPSTRUM)


@dataclass(frozen=True, eq=False)
class TraceTerms(Design):
    """What sets one trace apart from the others, before stack.

    Attributes
    ----------
    longest_echo_ms : The longest lag at which a trace's own echoes are sought.
    mean_db : The mean spectrum of the deconvolved traces, evenly from 0 to the Nyquist frequency.
        `--adaptive` measures each trace against it.
    tables : The sources' terms and the receivers'. `--adaptive` does not use them.
    """

    longest_echo_ms: float = entry(low=1e-9, high=1e9)
    mean_db: Array = entry(**_GAIN)
    tables: tuple[StationTable, ...] = entry()

    def __post_init__(self) -> None:
        _check_filled(self, "mean_db")


@dataclass(frozen=True, eq=False)
class QTable(Design):
    """Q as the report gives it, with its standard errors. It has no part in the operator.

    Attributes
    ----------
    mean_inverse_q, mean_error : Over the times at which the signal outweighs the noise.
    edge_ms, inverse_q, error : In the report's intervals.
    """

    positions: LinePositions
    mean_inverse_q: Array = entry("positions", low=0, digits=4)
    mean_error: Array = entry("positions", low=0, digits=3)
    edge_ms: Array = entry(**_TIME)
    inverse_q: Array = entry("positions", "intervals", low=0, digits=4)
    error: Array = entry("positions", "intervals", low=0, digits=3)

    def __post_init__(self) -> None:
        if len(self.edge_ms) != self.inverse_q.shape[1] + 1:
            raise ValueError("edge_ms must have one value more than each row of inverse_q")


@dataclass(frozen=True, eq=False)
class LineOperator(Design):
    """The deconvolution of a whole survey.

    Attributes
    ----------
    period_ms : The dominant period, which sets the lengths of the wavelets and of the frames.
    window_ms : The Gabor window, from -2σ to +2σ.
    traces : None for a stack or for zero phase, where what sets a trace apart is geology.
    """

    period_ms: float = entry(low=1e-9, high=1e9)
    window_ms: float = entry(low=1e-9, high=1e9)
    q: QTable = entry()
    wavelets: WaveletTable = entry()
    filters: FilterTable = entry()
    traces: TraceTerms | None = entry()

    def check_lengths(self, interval_ms: float) -> None:
        """Raise DesignError for a period or a window that no estimate would give.

        Parameters
        ----------
        interval_ms : The working sample interval.
        """
        for name, (least, most) in _LENGTHS.items():
            if not least <= getattr(self, name) / interval_ms <= most:
                raise DesignError(
                    f"{name} must be from {least * interval_ms:g} to {most * interval_ms:g}"
                )


@dataclass(frozen=True, eq=False)
class CrossValidation(Design):
    """The λ that `--lambda gcv` chose.

    Attributes
    ----------
    damping : λ, to two significant digits.
    warning : Why it should not be trusted, if there is a reason.
    """

    damping: float = entry(low=1e-6, high=1e6)
    warning: str = entry()


@dataclass(frozen=True, eq=False)
class GaborDesign(Design):
    """What `gabor-decon` settles for a survey.

    Attributes
    ----------
    phase : The wavelets'.
    phase_reason : Why it was chosen, for the report.
    operator : None if the data were white, or if each gather is to have its own.
    """

    phase: Literal["minimum", "zero", "vibroseis"]
    phase_reason: str
    cross_validation: CrossValidation | None
    operator: LineOperator | None


def gain_in_db(log_power: Array) -> Array:
    """Convert a gain to what a design holds: dB, to a hundredth.

    Parameters
    ----------
    log_power : Its natural logarithm, of power.
    """
    return (DB * log_power).clip(-_MOST_GAIN, _MOST_GAIN).round(2)


def stored_cepstrum(cepstrum: Array) -> Array:
    """Round a cepstrum to what a design holds, so that most of it reads 0.

    Parameters
    ----------
    cepstrum : (..., lags)
    """
    return cepstrum.clip(-_MOST_ECHO, _MOST_ECHO).round(4)


def _check_filled(table: Design, *names: str) -> None:
    for name in names:
        if not getattr(table, name).size:
            raise ValueError(f"{name} must not be empty")
