"""`ewt-slices`: spectral decomposition by the empirical wavelet transform (EWT).

Model
-----
A trace is a sum of a few *modes*, each an oscillation of slowly changing amplitude and frequency:

    x(t) = Σ_k a_k(t)·cos φ_k(t),    f_k(t) = φ_k′(t) / 2π

with t in seconds and f in Hz. Each mode lies in its own band of the spectrum, and all the traces of
a file have the same bands. The section at f is the amplitude of the modes whose instantaneous
frequency is near f, which is a slice of the Hilbert spectrum. A unit sinusoid at f reads 1.

Estimator
---------
Once for the survey, in `design`; `design.py` has the form in which it is saved:

1. `spectrum.py` measures the spectrum of a sample of the traces, and chooses default frequencies.
2. `bands.py` finds boundaries in it by scale-space detection. `banks.py` makes them a bank of Meyer
   filters, and adds eight staggered banks, as in cycle spinning.

Then on each trace alone, in `apply`:

3. `average.py` takes the Hilbert spectrum of each bank's modes, and a weighted mean over the banks.
   That mean is this project's own, and is not linear in the data.

`slicer.py` chooses between this and the other methods (`centred.py`, `sections.py`). `balance.py`,
`peak.py` and `shadow.py` serve options. The fitted numbers are in `constants.py`.

References
----------
Gilles (2013), Empirical wavelet transform, IEEE Transactions on Signal Processing.
Gilles and Heal (2014), A parameterless scale-space approach to find meaningful modes in histograms.
Coifman and Donoho (1995), Translation-invariant de-noising, in Wavelets and Statistics.
Shirazi (2018), Application of empirical wavelet transform in reflection seismic data
interpretation, MSc thesis, Shahrood University of Technology.
"""

from dataclasses import asdict, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import (
    AS_RECORDED,
    LONGEST_INTERVAL,
    OUTPUT,
    Conditioning,
    Context,
    Findings,
    Method,
    Product,
    Result,
)
from seisproc.methods.design import DesignError
from seisproc.methods.slices import constants
from seisproc.methods.slices.balance import SpectralBalance
from seisproc.methods.slices.bodies import Body, find_bodies
from seisproc.methods.slices.cells import CUBE_OVERLAP, LINE_OVERLAP
from seisproc.methods.slices.design import (
    BackgroundTable,
    BalanceTable,
    BanksTable,
    ModeBand,
    SliceDesign,
    SpectrumTable,
)
from seisproc.methods.slices.findings import SliceFindings, decomposition
from seisproc.methods.slices.options import EWT, MODAL, MODES, NOISY, PEAKS, SHADOW, SliceOptions
from seisproc.methods.slices.peak import Peaks
from seisproc.methods.slices.sample import check_times, levelled, pooled
from seisproc.methods.slices.shadow import Background, Tilts
from seisproc.methods.slices.slicer import Slicer, SliceSetup
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.methods.views import SlicesView, TimeFrequency
from seisproc.parameters.options import DESIGN, shell_text
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.spectra import band

# These bound time and memory, or shape the report and the picture. They are chosen, not fitted.
_SAMPLED = 1 << 19  # samples, whose sections give the levels for balancing, from at least
_FEWEST_SAMPLED = 16  # this many traces, or
_SAMPLED_IF_SLOW = 24  # this many traces for a slow method
_OF_A_GATHER = 48  # traces, for its own spectrum
_CHECKED = 16  # traces, whose modes are described, or
_CHECKED_IF_SLOW = 4
_CHECKED_IN_A_TILE = 4
_TILE_SAMPLES = 1 << 19
_SLOW_TILE_SAMPLES = 1 << 15
_HELD_SAMPLES = 1 << 22  # of all a tile's sections together
_CUBE_TILE_SAMPLES = 1 << 22
_HELD_CUBE_SAMPLES = 1 << 24
_SECTIONS_FOR_MODES = 16  # the memory that modes take, in sections
_MODE_BAND = 0.05, 0.95  # the fractions of a mode's energy at which its band ends
_PICTURE_FREQUENCIES = 100
_PICTURE_HEADROOM = 1.25  # over the highest frequency of interest, up to
_PICTURE_HIGHEST = 0.49  # this many cycles per sample


def label(hz: float) -> str:
    """Return a section's name, such as 15Hz.

    Parameters
    ----------
    hz : The frequency, in Hz.
    """
    return f"{shell_text(hz)}Hz"


def _conditioning(options: SliceOptions) -> Conditioning:
    """Condition only for the default. The other methods take the traces as they are."""
    if options.method != "ewt" or options.per_trace:
        return AS_RECORDED
    highest = max((options.freq or ()) + (options.boundaries or ()), default=1.0)
    longest = min(LONGEST_INTERVAL, constants.HIGHEST_SECTION / highest)
    return Conditioning(orient=False, longest_interval=longest)


class Slices(Method):
    """Settles its estimates for the whole file, and makes every section in one pass.

    Parameters
    ----------
    options : The command's options.
    context : The traces' length and interval, and the side files that are wanted.
    """

    options: SliceOptions
    design_type = SliceDesign
    sampled_in_squares = True

    def __init__(self, options: SliceOptions, context: Context) -> None:
        super().__init__(options, context)
        self.conditioning = _conditioning(options)
        for name, values in ("freq", options.freq), ("boundaries", options.boundaries):
            for hz in values or ():
                context.check_below_nyquist(name, hz)
        if MODES in context.wanted and options.method not in MODAL:
            raise UsageError(f"--modes needs a method that has modes: {', '.join(MODAL)}.")
        # Whether a tile's modes are computed whole. The average needs only parts of them.
        self._has_modes = options.method in MODAL and (
            MODES in context.wanted or not options.averaged
        )
        # Whether a gather has its own spectrum. A stack has one, so that no part stands out.
        self._adapts = options.method in ("centred", "vmd") and not context.stacked
        if context.cube:
            self.cube_overlap = CUBE_OVERLAP if SHADOW in context.wanted else 0
        elif SHADOW in context.wanted:
            self.overlap = LINE_OVERLAP
        elif self._adapts:
            self.overlap = 2  # only so that a tile can be told from a whole gather
        held = len(options.freq or ()) + 1  # a tile's sections are all held at once
        self.tile_samples = min(_TILE_SAMPLES, _HELD_SAMPLES // held)
        if options.method in NOISY:
            self.tile_samples = _SLOW_TILE_SAMPLES
        if self._has_modes:
            held += _SECTIONS_FOR_MODES
        self.cube_samples = min(_CUBE_TILE_SAMPLES, _HELD_CUBE_SAMPLES // held)
        self._found = SliceFindings(lines=context.cube)
        self._setup = SliceSetup.of(options, context.dt, Spectrum.flat(context.dt))
        self._peaks = Peaks.across(self._setup.spectrum)
        self._balance: SpectralBalance | None = None
        self._background: Background | None = None
        self._modes = options.mode_count or 2
        self._given = options.freq or ()

    @property
    def one_time_axis(self) -> bool:
        return False  # neighbours share only their spectra, and the shadow works in true time

    def design(self, sample: list[Gather]) -> SliceDesign:
        dt = self._working_dt
        if not sample:
            return self._bare_design(self._setup_for(Spectrum.flat(dt)))
        whole = pooled(sample)
        few = levelled(whole, max(_SAMPLED // whole.data.shape[1], _FEWEST_SAMPLED))
        if self.options.times:
            check_times(few, self.options.times)
        spectrum = Spectrum.of(whole, self.options.times)
        setup = self._setup_for(spectrum or Spectrum.flat(dt))
        design = self._bare_design(setup)
        if spectrum:
            low, _, high = band(spectrum.frequencies, spectrum.power, constants.OUTSIDE_DB)
            design = replace(design, data_band_hz=np.array([low, high]))

        # A design that is saved must serve any side file.
        options = setup.options
        wanted = self.context.wanted
        saved = DESIGN in wanted
        if options.balance:
            design = replace(design, balance=_measured_balance(few, setup))
        if options.balance and (saved or wanted & set(PEAKS)):
            peaks = Peaks.balanced(setup.spectrum, few)
            assert peaks.balance
            design = replace(design, peak_balance=BalanceTable.of(peaks.balance, peaks.frequencies))
        if options.method in MODAL and (saved or not self._checks_each_tile):
            design = self._with_sample_modes(design, few, setup)
        if options.method in EWT and (saved or MODES in wanted):
            counts = (Slicer(g.data, setup).bank.count for g in ([few] if whole.areal else sample))
            design = replace(design, modes=max(design.modes, *counts))
        if saved or SHADOW in wanted:
            parts = [whole] if whole.areal else sample
            tilts = [Tilts.of(g, Mirrored(g.data), setup.spectrum) for g in parts]
            design = replace(design, shadow=BackgroundTable.of(Background.of(tilts)))
        return design

    def adopt(self, design: SliceDesign) -> None:
        dt = self._working_dt
        design.check_band(0.5 / dt)
        options = self._settled(design.frequencies_hz, design.window_ms / 1e3, design.alpha)
        if (design.ewt is not None) != options.shares_banks:
            raise DesignError(f"ewt must {'not ' if options.shares_banks else ''}be null")
        spectrum = design.spectrum.spectrum()
        banks = design.ewt.at_interval(dt, options.one_gamma) if design.ewt else None
        self.options = options
        self._setup = SliceSetup(options, dt, spectrum, banks)
        self._modes = design.modes
        self._balance = design.balance.balance() if design.balance else None
        self._background = design.shadow.background() if design.shadow else None
        self._peaks = Peaks.across(spectrum)
        if gains := design.peak_balance:
            self._peaks = Peaks(spectrum, tuple(gains.frequency_hz.tolist()), gains.balance())

        found = self._found = SliceFindings(lines=self.context.cube)
        if banks:
            found.banks = [[edge / dt for edge in bank] for bank in banks.boundaries]
        found.decomposition = decomposition(options, len(found.banks))
        if design.data_band_hz is not None:
            low, high = found.data_band = tuple(design.data_band_hz.tolist())
            found.outside = tuple(hz for hz in self._given if not low <= hz <= high)
        error = design.sample_reconstruction_error_pct
        if error is not None and not self._checks_each_tile:
            found.bands = list(map(asdict, design.sample_modes))
            found.energy = 1.0
            found.error = (error / 100) ** 2

    def _settled(self, frequencies: tuple[float, ...], window: float, alpha: float) -> SliceOptions:
        """Return the options with those that the data decide filled in."""
        options = self.options
        bands = None if options.averaged else options.mode_count
        return replace(options, freq=frequencies, bands=bands, window=window, alpha=alpha)

    def _setup_for(self, spectrum: Spectrum) -> SliceSetup:
        options = self.options
        dt = self._working_dt
        window = constants.WINDOW_PERIODS / spectrum.median_hz
        alpha = constants.VMD_PENALTY / (spectrum.median_hz * dt) ** 2
        settled = self._settled(
            options.freq or spectrum.three_frequencies(),
            options.window or float(f"{window:.2g}"),
            options.alpha or float(f"{alpha:.2g}"),
        )
        return SliceSetup.of(settled, dt, spectrum)

    def _bare_design(self, setup: SliceSetup) -> SliceDesign:
        """Return the parts that follow from the spectrum alone."""
        options = setup.options
        assert options.freq and options.window and options.alpha
        return SliceDesign(
            frequencies_hz=options.freq,
            window_ms=1e3 * options.window,
            alpha=options.alpha,
            data_band_hz=None,
            ewt=BanksTable.of(setup.banks, setup.dt) if setup.banks else None,
            modes=self._modes,
            sample_modes=(),
            sample_reconstruction_error_pct=None,
            balance=None,
            peak_balance=None,
            shadow=None,
            spectrum=SpectrumTable.of(setup.spectrum),
        )

    def _with_sample_modes(
        self, design: SliceDesign, few: Gather, setup: SliceSetup
    ) -> SliceDesign:
        some = levelled(few, _CHECKED_IF_SLOW if self.options.method in NOISY else _CHECKED)
        found = SliceFindings()
        self._check_modes(Slicer(some.data, setup), some, found)
        bands = (
            ModeBand(int(x["mode"]), x["low_hz"], x["high_hz"], x["energy_pct"])
            for x in found.bands
        )
        error = 100 * found.error**0.5
        return replace(design, sample_modes=tuple(bands), sample_reconstruction_error_pct=error)

    @property
    def _working_dt(self) -> float:
        return self.context.dt * (self.decimation or 1)

    @property
    def frequencies(self) -> tuple[float, ...]:
        """Those of the sections, in Hz."""
        return self.options.freq or ()  # until the design settles them

    @property
    def _checks_each_tile(self) -> bool:
        """Whether tiles report their modes. A cube's do not, since they depend on the sort."""
        return self._has_modes and not self.context.cube

    def products(self) -> list[Product]:
        products = [Product(label(hz), OUTPUT, seismic=False) for hz in self.frequencies]
        for name in (name for name in (SHADOW, *PEAKS) if name in self.context.wanted):
            products.append(Product(name, name, seismic=False, scaled=name == PEAKS[1]))
        if MODES in self.context.wanted:
            products += [
                Product(
                    f"mode{number}",
                    MODES,
                    seismic=False,
                    waveform=True,
                    holds_bias=number == 1,
                    holds_above=number == self._modes,
                )
                for number in range(1, self._modes + 1)
            ]
        return products

    def findings(self) -> SliceFindings:
        bodies: list[Body] | None = [] if SHADOW in self.context.wanted else None
        return replace(self._found, frequencies=self.frequencies, bodies=bodies)

    def slicer(self, gather: Gather, row: int | None = None) -> Slicer:
        """Return the sections and modes of a gather.

        Parameters
        ----------
        gather : The traces.
        row : One of them, if only that is wanted.
        """
        setup = self._setup
        if self._adapts and not self.context.cube and gather.own.all():
            own = Spectrum.of(levelled(pooled([gather]), _OF_A_GATHER), self.options.times)
            setup = replace(setup, spectrum=own or setup.spectrum)
        return Slicer(gather.data if row is None else gather.data[row : row + 1], setup)

    def apply(self, gather: Gather) -> Result:
        slicer = self.slicer(gather)
        found = SliceFindings()
        wanted = self.context.wanted
        sections = {label(hz): slicer.section(hz) for hz in self.frequencies}
        if self._balance:
            for hz in self.frequencies:
                sections[label(hz)] *= self._balance.gain(gather, hz)
        if SHADOW in wanted:
            tilts = Tilts.of(gather, slicer.mirrored, self._setup.spectrum)
            shadows = (self._background or Background.of([tilts])).shadows(tilts)
            sections[SHADOW] = shadows.section()
            found.bodies = find_bodies(shadows, self.options.times)
        if wanted & set(PEAKS):
            sections |= dict(zip(PEAKS, self._peaks.find(gather, slicer.mirrored), strict=True))
        if MODES in wanted:
            files = np.zeros((self._modes, *gather.data.shape), np.float32)
            for index, mode in enumerate(slicer.modes()):
                files[min(index, self._modes - 1)] += mode
            sections |= {f"mode{index + 1}": mode for index, mode in enumerate(files)}
        if self._checks_each_tile:
            self._check_modes(slicer, gather, found)
        return Result(sections, found)

    def view(self, gather: Gather | None, findings: Findings) -> SlicesView:
        figures = findings.figures()
        top = max((figures["data_band_hz"] or [0])[-1], self.frequencies[-1])
        highest = min(_PICTURE_HEADROOM * top, _PICTURE_HIGHEST / self._working_dt)
        return SlicesView(
            {hz: label(hz) for hz in self.frequencies},
            SHADOW if SHADOW in self.context.wanted else None,
            figures["anomalies"] or [],
            [band["low_hz"] for band in figures["bands"][1:] if self.options.method in EWT],
            highest,
            self._time_frequency(gather, highest) if gather else None,
        )

    def _time_frequency(self, gather: Gather, highest: float) -> TimeFrequency:
        """Return the time-frequency plane of the middle live trace."""
        alive = np.flatnonzero(gather.live.any(axis=1))
        row = alive[len(alive) // 2]
        slicer = self.slicer(gather, row)
        frequencies = (np.arange(_PICTURE_FREQUENCIES) + 0.5) * highest / _PICTURE_FREQUENCIES
        plane = np.stack([slicer.section(hz)[0] for hz in frequencies])
        title = f"Trace {gather.numbers[row]} by {self.options.method}"
        plane = plane * gather.live[row] * gather.unit
        return TimeFrequency(title, plane, gather.delays[row], gather.dt)

    def _check_modes(self, slicer: Slicer, gather: Gather, found: SliceFindings) -> None:
        """Describe the modes of a few traces, and see how well they rebuild those traces."""
        rows = slice(None, None, max(len(gather.data) // _CHECKED_IN_A_TILE, 1))
        data = gather.data[rows]
        modes = slicer.modes(rows)
        energy = float(np.vdot(data, data)) + 1e-30
        found.traces = len(gather.data)
        found.energy = 1.0
        found.error = float(((modes.sum(axis=0) - data) ** 2).sum()) / energy
        edges = (
            np.median(slicer.bank.edges, axis=0) / gather.dt if self.options.method in EWT else None
        )
        found.bands = _described(modes, energy, gather.dt, edges)


def _measured_balance(few: Gather, setup: SliceSetup) -> BalanceTable:
    """Measure the gains for balancing. The median frequency counts even with no section."""
    frequencies = setup.options.freq or ()
    median_hz = setup.spectrum.median_hz
    some = levelled(few, _SAMPLED_IF_SLOW) if setup.options.method in NOISY else few
    slicer = Slicer(some.data, setup)
    sections = ((hz, slicer.section(hz)) for hz in (*frequencies, median_hz))
    return BalanceTable.of(SpectralBalance.of(some, sections, 1 / median_hz), frequencies)


def _described(
    modes: Array, energy: float, dt: float, edges: Array | None
) -> list[dict[str, float]]:
    """Describe each mode's band: its boundaries, or else where nine tenths of its energy lie."""
    frequencies = np.fft.rfftfreq(modes.shape[2], dt)
    running = np.cumsum((np.abs(np.fft.rfft(modes)) ** 2).sum(axis=1), axis=1)
    bands = []
    for index, (mode, sums) in enumerate(zip(modes, running, strict=True)):
        if sums[-1] > 0:
            limits = (
                np.interp(_MODE_BAND, sums / sums[-1], frequencies)
                if edges is None
                else edges[index : index + 2]
            )
            low, high = (float(f"{hz:.3g}") for hz in limits)
            share = round(100 * float(np.vdot(mode, mode)) / energy, 1)
            bands.append({"mode": index + 1, "low_hz": low, "high_hz": high, "energy_pct": share})
    return bands
