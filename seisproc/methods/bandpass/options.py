"""The options of `bandpass`."""

from dataclasses import dataclass

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Corners
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class BandpassOptions(Options):
    """The options of `bandpass`."""

    command = "bandpass"
    denoiser = False
    estimates = False
    designed = ("corners",)

    corners: tuple[float, float, float, float] | None = option(
        Corners("F1,F2,F3,F4"),
        "In Hz: the filter rises from 0 at F1 to 1 at F2, and falls from 1 at F3 to 0 at F4. "
        "Required.",
    )

    def __post_init__(self) -> None:
        if self.corners is None:
            raise UsageError("bandpass needs --corners: four frequencies, such as 5,10,80,100.")
