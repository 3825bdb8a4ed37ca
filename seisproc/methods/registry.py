"""Every processing command's options, by the command's name."""

from seisproc.methods.fk.options import FkOptions
from seisproc.methods.fx.options import FxOptions
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.options import Options
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.methods.slices.options import SliceOptions
from seisproc.methods.surelet.options import SureletOptions

COMMANDS: dict[str, type[Options]] = {
    kind.command: kind
    for kind in (
        HumOptions,
        SureletOptions,
        FxOptions,
        RtfpfOptions,
        FkOptions,
        GaborOptions,
        SliceOptions,
    )
}
