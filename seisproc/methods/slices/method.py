"""`ewt-slices`: settles the frequencies for the whole file, and makes every section in one pass."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.frequency import spectral_quantiles
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context, Findings, Method, Product, Result
from seisproc.methods.slices.bands import common_boundaries
from seisproc.methods.slices.findings import SliceFindings
from seisproc.methods.slices.options import MODAL, SliceOptions
from seisproc.methods.slices.shadow import Background, anomalies
from seisproc.methods.slices.slicer import Slicer
from seisproc.methods.views import SlicesView, TimeFrequency
from seisproc.parameters.options import shell_text
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.spectra import band, levelled_spectrum

SHADOW, MODES = "shadow", "modes"
_SLOW = "eemd", "ceemd"
_OUTSIDE_DB = 25


def label(hz: float) -> str:
    return f"{shell_text(hz)}Hz"


class Slices(Method):
    options: SliceOptions
    needs_first_pass = True

    def __init__(self, options: SliceOptions, context: Context) -> None:
        super().__init__(options, context)
        for name, values in ("freq", options.freq), ("boundaries", options.boundaries):
            for hz in values or ():
                context.check_below_nyquist(name, hz)
        if SHADOW in context.wanted and options.freq and len(options.freq) < 2:
            raise UsageError("--shadow compares a low and a high frequency; give two with --freq.")
        if MODES in context.wanted and options.method not in MODAL:
            raise UsageError(f"--modes needs a method that has modes: {', '.join(MODAL)}.")
        shared = options.method == "ewt" and not options.per_trace
        self.overlap = 32 if shared else 8 * (SHADOW in context.wanted)
        # A tile's sections are all held at once.
        self.tile_samples = min(1 << 19, (1 << 22) // (len(options.freq or ()) + 1))
        if options.method in _SLOW:
            self.tile_samples = 1 << 15
        self._found = SliceFindings()
        self._background: Background | None = None
        self._modes = 0
        self._common: Array | None = None  # the boundaries of a section that is cut into tiles

    @property
    def one_time_axis(self) -> bool:
        return False  # neighbours share only their spectra, and the shadow works in true time

    def first_pass(self, sample: list[Gather]) -> None:
        options, context = self.options, self.context
        spectra = [levelled_spectrum(gather.data, gather.dt) for gather in sample]
        frequencies, power = np.array([0, context.nyquist / 2]), np.ones(2)  # for a silent file
        if any(spectrum.any() for _, spectrum in spectra):
            frequencies, power = (
                spectra[0][0],
                np.sum([spectrum for _, spectrum in spectra], axis=0),
            )
            low, _, high = band(frequencies, power, _OUTSIDE_DB)
            outside = tuple(hz for hz in options.freq or () if not low <= hz <= high)
            self._found = SliceFindings(data_band=(low, high), outside=outside)
        typical, picked = _picked_frequencies(frequencies, power, context.nyquist)
        self.options = replace(
            options,
            freq=options.freq or picked,
            bands=options.bands or _default_bands(options),
            window=options.window or float(f"{4.2 / typical:.2g}"),
            alpha=options.alpha or float(f"{8 / (typical * context.dt) ** 2:.2g}"),
        )
        if sample and options.method == "ewt" and not options.per_trace:
            traces = np.concatenate(
                [gather.data[:: max(len(gather.data) // 64, 1)] for gather in sample]
            )
            self._common = common_boundaries(Mirrored(traces), self.options, context.dt)
        if context.wanted:
            self._measure_sections(sample)

    def _measure_sections(self, sample: list[Gather]) -> None:
        """The median levels for the shadow, and how many files the modes need."""
        options, dt, freq = self.options, self.context.dt, self.frequencies
        if options.method in _SLOW:
            stride = -(-sum(len(gather.data) for gather in sample) // 24)
            sample = [gather.select(slice(None, None, stride)) for gather in sample]
        sections = []
        self._modes = options.bands or 2
        for gather in sample:
            slicer = self.slicer(gather)
            if options.method == "ewt":
                self._modes = max(self._modes, slicer.bank.count)
            if SHADOW in self.context.wanted:
                sections.append((gather, slicer.section(freq[0]), slicer.section(freq[-1])))
        if sections:
            self._background = Background.of(sections, 1 / (freq[0] * dt))

    @property
    def frequencies(self) -> tuple[float, ...]:
        return self.options.freq or ()  # until the first pass settles them

    def products(self) -> list[Product]:
        products = [Product(label(hz), OUTPUT, seismic=False) for hz in self.frequencies]
        if SHADOW in self.context.wanted:
            products.append(Product(SHADOW, SHADOW, seismic=False, scaled=False))
        if MODES in self.context.wanted:
            products += [Product(f"mode{n + 1}", MODES, seismic=False) for n in range(self._modes)]
        return products

    def findings(self) -> SliceFindings:
        return replace(
            self._found,
            frequencies=self.frequencies,
            anomalies=[] if SHADOW in self.context.wanted else None,
        )

    def slicer(self, gather: Gather, row: int | None = None) -> Slicer:
        """For the gather, or for one `row` of it with the gather's boundaries."""
        options, common = self.options, None if gather.own.all() else self._common
        if row is None:
            return Slicer(gather.data, gather.dt, options, common)
        if options.method == "ewt" and common is None:
            common = common_boundaries(Mirrored(gather.data), options, gather.dt)
        return Slicer(gather.data[row : row + 1], gather.dt, options, common)

    def apply(self, gather: Gather) -> Result:
        slicer, found = self.slicer(gather), SliceFindings()
        sections = {label(hz): slicer.section(hz) for hz in self.frequencies}
        if SHADOW in self.context.wanted:
            low, high = (sections[label(self.frequencies[end])] for end in (0, -1))
            background = self._background or Background.of(
                [(gather, low, high)], 1 / (self.frequencies[0] * gather.dt)
            )
            sections[SHADOW] = background.shadow(gather, low, high)
            found.anomalies = anomalies(sections[SHADOW], gather)
        if MODES in self.context.wanted:
            files = np.zeros((self._modes, *gather.data.shape), np.float32)
            for index, mode in enumerate(slicer.modes()):
                files[min(index, self._modes - 1)] += mode
            sections |= {f"mode{index + 1}": mode for index, mode in enumerate(files)}
        if self.options.method in MODAL:
            self._check_modes(slicer, gather, found)
        return Result(sections, found)

    def view(self, gather: Gather | None, findings: Findings) -> SlicesView:
        figures = findings.figures()
        top = max((figures["data_band_hz"] or [0])[-1], self.frequencies[-1])
        highest = min(1.25 * top, 0.98 * self.context.nyquist)
        return SlicesView(
            {hz: label(hz) for hz in self.frequencies},
            SHADOW if SHADOW in self.context.wanted else None,
            figures["anomalies"] or [],
            [band["low_hz"] for band in figures["bands"][1:] if self.options.method == "ewt"],
            highest,
            self._time_frequency(gather, highest) if gather else None,
        )

    def _time_frequency(self, gather: Gather, highest: float) -> TimeFrequency:
        """Of the middle live trace."""
        alive = np.flatnonzero(gather.live.any(axis=1))
        row = alive[len(alive) // 2]
        slicer, frequencies = self.slicer(gather, row), (np.arange(100) + 0.5) * highest / 100
        plane = np.stack([slicer.section(hz)[0] for hz in frequencies])
        title = f"Trace {gather.numbers[row]} by {self.options.method}"
        return TimeFrequency(title, plane * gather.live[row] * gather.unit, gather.delays[row])

    def _check_modes(self, slicer: Slicer, gather: Gather, found: SliceFindings) -> None:
        """Describe the modes of a few traces, and see how well they rebuild those traces."""
        rows = slice(None, None, max(len(gather.data) // 4, 1))
        data, modes = gather.data[rows], slicer.modes(rows)
        energy = float(np.vdot(data, data)) + 1e-30
        found.traces, found.energy = len(gather.data), 1.0
        found.error = float(((modes.sum(axis=0) - data) ** 2).sum()) / energy
        edges = (
            np.median(slicer.bank.edges, axis=0) / gather.dt
            if self.options.method == "ewt"
            else None
        )
        found.bands = _described(modes, energy, gather.dt, edges)


def _default_bands(options: SliceOptions) -> int | None:
    if options.boundaries or options.detect == "otsu":
        return None
    return 5 if options.method in ("ewt", "vmd") else 8


def _picked_frequencies(
    frequencies: Array, power: Array, nyquist: float
) -> tuple[float, tuple[float, ...]]:
    """(the median frequency of the power; a low, the peak and a high one, to two figures)."""
    low, middle, high = spectral_quantiles(frequencies, power, [0.12, 0.5, 0.92])
    typical = float(max(middle, frequencies[1] / 2))
    lowest, highest = np.clip(low, typical / 5, 0.7 * typical), max(high, 1.4 * typical)
    peak = np.clip(band(frequencies, power)[1], 1.15 * lowest, highest / 1.15)
    picked = np.array([lowest, peak, highest]) * min(0.9 * nyquist / highest, 1)
    return typical, tuple(sorted({float(f"{hz:.2g}") for hz in picked}))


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
