"""Every processing command: its options, and the method that they set up."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from seisproc.methods.bandpass.options import BandpassOptions
from seisproc.methods.convert.options import ConvertOptions
from seisproc.methods.fk.options import FkOptions
from seisproc.methods.fx.options import FxOptions
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gain.options import GainOptions
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.methods.slices.options import SliceOptions
from seisproc.methods.stack.options import StackOptions
from seisproc.methods.surelet.options import SureletOptions
from seisproc.parameters.options import Options

if TYPE_CHECKING:
    from seisproc.methods.base import Context, Method

# Methods are named and not imported, since they need NumPy and `--help` needs only the options.
METHODS: dict[type[Options], str] = {
    HumOptions: "seisproc.methods.hum.method:Humfilter",
    SureletOptions: "seisproc.methods.surelet.method:Surelet",
    FxOptions: "seisproc.methods.fx.method:Fxdecon",
    RtfpfOptions: "seisproc.methods.rtfpf.method:build",
    FkOptions: "seisproc.methods.fk.method:Fkfilter",
    GaborOptions: "seisproc.methods.gabor.method:GaborDecon",
    SliceOptions: "seisproc.methods.slices.method:Slices",
    BandpassOptions: "seisproc.methods.bandpass.method:Bandpass",
    GainOptions: "seisproc.methods.gain.method:build",
}
COMMANDS = {kind.command: kind for kind in METHODS}
# What a flow can hold: those, and the commands that reshape the data and so are no `Method`.
STEPS = COMMANDS | {kind.command: kind for kind in (ConvertOptions, StackOptions)}


def build_method(options: Options, context: "Context") -> "Method":
    """Set up the method that some options belong to.

    Parameters
    ----------
    options : The user's.
    context : What is known of the input.
    """
    return resolve_name(METHODS[type(options)])(options, context)
