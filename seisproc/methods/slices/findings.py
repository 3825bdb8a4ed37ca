"""What `ewt-slices` found: the bands, how well the modes rebuild the traces, and any shadows."""

from dataclasses import dataclass, field
from typing import Any, Self

from seisproc import wording
from seisproc.geometry.grid import Lines
from seisproc.methods.base import Findings
from seisproc.methods.slices.bodies import Body, listed, merged
from seisproc.methods.slices.options import SliceOptions
from seisproc.parameters.options import flag, shell_text

_NAMES = {
    "centred": "a band-pass centred on each frequency",
    "vmd": "variational mode decomposition",
    "sswt": "the synchrosqueezed wavelet transform",
    "fsst": "the synchrosqueezed short-time Fourier transform",
    "stft": "the short-time Fourier transform",
    "cwt": "the continuous wavelet transform",
    "stransform": "the S transform",
    "emd": "empirical mode decomposition",
    "eemd": "ensemble empirical mode decomposition",
    "ceemd": "complete ensemble empirical mode decomposition",
}
_RECIPE = "detect", "trend", "regularise"  # whose defaults are the thesis's choices


def decomposition(options: SliceOptions, banks: int) -> str:
    """Return the words for what made the sections.

    Parameters
    ----------
    options : The command's options.
    banks : How many banks all the traces shared.
    """
    if options.method == "published":
        text = "the published EWT (Shirazi, 2018), with one bank for each trace"
        changed = [f"{flag(name)} {x}" for name, x in options.changed().items() if name in _RECIPE]
        return f"{text}, but with {' '.join(changed)}" if changed else text
    if options.averaged:
        return f"the EWT, averaged over {banks} filter banks"
    if options.method == "ewt":
        return "the EWT, with one bank" + (" for each trace" if options.per_trace else "")
    return _NAMES[options.method]


@dataclass
class SliceFindings(Findings):
    """The frequencies, the bands and the shadows of the tiles so far."""

    frequencies: tuple[float, ...] = ()
    data_band: tuple[float, float] | None = None
    outside: tuple[float, ...] = ()  # the frequencies at which the data hold next to nothing
    bands: list[dict[str, float]] = field(default_factory=list)  # of the largest tile
    traces: int = 0  # in that tile
    energy: float = 0.0
    error: float = 0.0
    banks: list[list[float]] = field(default_factory=list)  # the boundaries of each, in Hz
    decomposition: str = ""
    bodies: list[Body] | None = None
    lines: Lines | None = None  # of a cube

    def merge(self, other: Self) -> None:
        if other.traces > self.traces:
            self.bands = other.bands
            self.traces = other.traces
        self.energy += other.energy
        self.error += other.error
        if other.bodies is not None:
            self.bodies = merged(self.bodies or [], other.bodies)

    @property
    def anomalies(self) -> list[dict[str, Any]] | None:
        """The strongest shadows, or None if none were sought."""
        return None if self.bodies is None else listed(self.bodies, self.lines)

    def figures(self) -> dict[str, Any]:
        error = float(f"{100 * (self.error / self.energy) ** 0.5:.3g}") if self.energy else None
        return {
            "frequencies_hz": list(self.frequencies),
            "data_band_hz": self.data_band and [float(f"{hz:.3g}") for hz in self.data_band],
            "flanks_reduced": [],  # a released key, which no method fills
            "bands": self.bands,
            "banks_hz": [[float(f"{hz:.3g}") for hz in bank] for bank in self.banks],
            "reconstruction_error_pct": error,
            "anomalies": self.anomalies,
        }

    def warnings(self) -> list[str]:
        if not (self.outside and self.data_band):
            return []
        low, high = self.data_band
        return [
            f"The data's band is {low:.3g} to {high:.3g} Hz, so there is little but noise at "
            f"{wording.listed(list(map(shell_text, self.outside)))} Hz."
        ]

    def headline(self) -> str:
        noun = "Sections" if len(self.frequencies) > 1 else "Section"
        listing = wording.listed(list(map(shell_text, self.frequencies)))
        text = f"{noun} at {listing} Hz, by {self.decomposition}."
        if not (anomalies := self.anomalies):
            return text if anomalies is None else f"{text} No shadow stands out."
        first = anomalies[0]
        names = ("inline", "crossline") if self.lines else ("trace",)
        place = ", ".join(f"{name} {first[name]}" for name in names)
        above = "with no bright reflector above it"
        if first["bright_above"]:
            above = f"beneath a bright reflector at {first['above_ms']:.0f} ms"
        return f"{text} The strongest shadow is at {place}, {first['time_ms']:.0f} ms, {above}."
