"""`ewt-slices`: settles its estimates for the whole file, and makes every section in one pass."""

from dataclasses import replace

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
from seisproc.methods.slices.balance import Balance
from seisproc.methods.slices.bodies import Body, find_bodies
from seisproc.methods.slices.cells import CUBE_OVERLAP, LINE_OVERLAP
from seisproc.methods.slices.findings import SliceFindings, decomposition
from seisproc.methods.slices.options import EWT, MODAL, MODES, NOISY, PEAKS, SHADOW, SliceOptions
from seisproc.methods.slices.peak import Peaks
from seisproc.methods.slices.sample import check_times, levelled, pooled
from seisproc.methods.slices.shadow import Background, Tilts
from seisproc.methods.slices.slicer import Design, Slicer
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.methods.views import SlicesView, TimeFrequency
from seisproc.parameters.options import shell_text
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.spectra import band

_OUTSIDE_DB = 25
_SAMPLED = 1 << 19  # samples, whose sections give the levels for balancing
_SAMPLED_IF_SLOW = 24  # traces, for the same
_OF_A_GATHER = 48  # traces, for its own spectrum
_HIGHEST_SECTION = 0.35  # cycles per sample, at the working rate
_WINDOW_PERIODS = 4.2
# α·f² of VMD, which makes a mode's gain fall to ½ at 0.7 typical frequencies from its centre.
# A narrower mode holds its frequency whatever the trace does, and so takes a flank for its own.
_VMD_PENALTY = 1


def label(hz: float) -> str:
    return f"{shell_text(hz)}Hz"


def _conditioning(options: SliceOptions) -> Conditioning:
    """The other methods and forms are for comparison, and take the traces as they are."""
    if options.method != "ewt" or options.per_trace:
        return AS_RECORDED
    highest = max((options.freq or ()) + (options.boundaries or ()), default=1.0)
    longest = min(LONGEST_INTERVAL, _HIGHEST_SECTION / highest)
    return Conditioning(orient=False, longest_interval=longest)


class Slices(Method):
    options: SliceOptions
    needs_first_pass = sampled_in_squares = True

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
        self.tile_samples = 1 << 15 if options.method in NOISY else min(1 << 19, (1 << 22) // held)
        self.cube_samples = min(1 << 22, (1 << 24) // (held + 16 * self._has_modes))
        self._found = SliceFindings(lines=context.cube)
        self._design = Design.of(options, context.dt, Spectrum.flat(context.dt))
        self._peaks = Peaks.across(self._design.spectrum)
        self._balance: Balance | None = None
        self._background: Background | None = None
        self._modes = options.mode_count or 2

    @property
    def one_time_axis(self) -> bool:
        return False  # neighbours share only their spectra, and the shadow works in true time

    def first_pass(self, sample: list[Gather]) -> None:
        if not sample:
            self._settle(None)
            return
        whole = pooled(sample)
        few = levelled(whole, max(_SAMPLED // whole.data.shape[1], 16))
        if self.options.times:
            check_times(few, self.options.times)
        self._settle(Spectrum.of(whole, self.options.times))
        spectrum = self._design.spectrum
        options = self.options
        if options.balance:
            self._measure_levels(few)
        if options.method in MODAL and not self._checks_each_tile:
            some = levelled(few, 4 if options.method in NOISY else 16)
            self._check_modes(Slicer(some.data, self._design), some, self._found)
        if MODES in self.context.wanted and options.method in EWT:
            counts = (self.slicer(g).bank.count for g in ([few] if whole.areal else sample))
            self._modes = max(self._modes, *counts)
        if SHADOW in self.context.wanted:
            parts = [whole] if whole.areal else sample
            self._background = Background.of(
                [Tilts.of(g, Mirrored(g.data), spectrum) for g in parts]
            )

    def _settle(self, spectrum: Spectrum | None) -> None:
        """The options that the data decide."""
        options = self.options
        dt = self._working_dt
        if spectrum:
            low, _, high = band(spectrum.frequencies, spectrum.power, _OUTSIDE_DB)
            self._found.data_band = low, high
            self._found.outside = tuple(hz for hz in options.freq or () if not low <= hz <= high)
        spectrum = spectrum or self._design.spectrum
        self.options = replace(
            options,
            freq=options.freq or spectrum.three_frequencies(),
            bands=None if options.averaged else options.mode_count,
            window=options.window or float(f"{_WINDOW_PERIODS / spectrum.typical:.2g}"),
            alpha=options.alpha or float(f"{_VMD_PENALTY / (spectrum.typical * dt) ** 2:.2g}"),
        )
        self._design = Design.of(self.options, dt, spectrum)
        self._peaks = Peaks.across(spectrum)
        if banks := self._design.banks:
            self._found.banks = [[edge / dt for edge in bank] for bank in banks.boundaries]
        self._found.decomposition = decomposition(self.options, len(self._found.banks))

    def _measure_levels(self, few: Gather) -> None:
        """For balancing. The typical frequency gives the level, even if no section is near it."""
        typical = self._design.spectrum.typical
        some = levelled(few, _SAMPLED_IF_SLOW) if self.options.method in NOISY else few
        slicer = Slicer(some.data, self._design)
        sections = ((hz, slicer.section(hz)) for hz in (*self.frequencies, typical))
        self._balance = Balance.of(some, sections, 1 / typical)
        if self.context.wanted & set(PEAKS):
            self._peaks = Peaks.balanced(self._design.spectrum, few)

    @property
    def _working_dt(self) -> float:
        return self.context.dt * (self.decimation or 1)

    @property
    def frequencies(self) -> tuple[float, ...]:
        return self.options.freq or ()  # until the first pass settles them

    @property
    def _checks_each_tile(self) -> bool:
        """A cube's report comes from the first pass, since its gathers depend on the sort."""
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
        """For the gather, or for one `row` of it."""
        design = self._design
        if self._adapts and not self.context.cube and gather.own.all():
            own = Spectrum.of(levelled(pooled([gather]), _OF_A_GATHER), self.options.times)
            design = replace(design, spectrum=own or design.spectrum)
        return Slicer(gather.data if row is None else gather.data[row : row + 1], design)

    def apply(self, gather: Gather) -> Result:
        slicer = self.slicer(gather)
        found = SliceFindings()
        wanted = self.context.wanted
        sections = {label(hz): slicer.section(hz) for hz in self.frequencies}
        if self._balance:
            for hz in self.frequencies:
                sections[label(hz)] *= self._balance.gain(gather, hz)
        if SHADOW in wanted:
            tilts = Tilts.of(gather, slicer.mirrored, self._design.spectrum)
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
        highest = min(1.25 * top, 0.49 / self._working_dt)
        return SlicesView(
            {hz: label(hz) for hz in self.frequencies},
            SHADOW if SHADOW in self.context.wanted else None,
            figures["anomalies"] or [],
            [band["low_hz"] for band in figures["bands"][1:] if self.options.method in EWT],
            highest,
            self._time_frequency(gather, highest) if gather else None,
        )

    def _time_frequency(self, gather: Gather, highest: float) -> TimeFrequency:
        """Of the middle live trace."""
        alive = np.flatnonzero(gather.live.any(axis=1))
        row = alive[len(alive) // 2]
        slicer = self.slicer(gather, row)
        frequencies = (np.arange(100) + 0.5) * highest / 100
        plane = np.stack([slicer.section(hz)[0] for hz in frequencies])
        title = f"Trace {gather.numbers[row]} by {self.options.method}"
        plane = plane * gather.live[row] * gather.unit
        return TimeFrequency(title, plane, gather.delays[row], gather.dt)

    def _check_modes(self, slicer: Slicer, gather: Gather, found: SliceFindings) -> None:
        """Describe the modes of a few traces, and see how well they rebuild those traces."""
        rows = slice(None, None, max(len(gather.data) // 4, 1))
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


def _described(
    modes: Array, energy: float, dt: float, edges: Array | None
) -> list[dict[str, float]]:
    """Each mode's band: between its boundaries, or else where nine tenths of its energy lie."""
    frequencies = np.fft.rfftfreq(modes.shape[2], dt)
    running = np.cumsum((np.abs(np.fft.rfft(modes)) ** 2).sum(axis=1), axis=1)
    bands = []
    for index, (mode, sums) in enumerate(zip(modes, running, strict=True)):
        if sums[-1] > 0:
            limits = (
                np.interp([0.05, 0.95], sums / sums[-1], frequencies)
                if edges is None
                else edges[index : index + 2]
            )
            low, high = (float(f"{hz:.3g}") for hz in limits)
            share = round(100 * float(np.vdot(mode, mode)) / energy, 1)
            bands.append({"mode": index + 1, "low_hz": low, "high_hz": high, "energy_pct": share})
    return bands
