"""Every processing command's options, by the command's name."""

from seisproc.methods.hum.options import HumOptions
from seisproc.methods.options import Options

COMMANDS: dict[str, type[Options]] = {kind.command: kind for kind in (HumOptions,)}
