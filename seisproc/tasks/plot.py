"""`plot`: one gather of a file, as it is."""

from functools import partial

from seisproc.engine.source import Source
from seisproc.errors import UsageError
from seisproc.files.earlier import EarlierResults
from seisproc.files.outputs import Outputs
from seisproc.parameters.reading import Reading
from seisproc.report.collectors.cuts import picker_for
from seisproc.report.pictures import canvas
from seisproc.report.pictures.cube import draw_plain
from seisproc.report.pictures.gather import draw
from seisproc.report.scene import picture_format
from seisproc.report.wanted import Wanted


def plot_file(
    name: str, reading: Reading, wanted: Wanted, style: str, gain: str, clip: float
) -> list[str]:
    """Draw one gather, and return any warnings about the file."""
    assert wanted.plot
    with Outputs([name], EarlierResults("plot", name)) as outputs:
        source = Source(name, reading)
        output = outputs.open(wanted.plot)
        picture, warnings = gather_picture(source, reading, wanted, style, gain, clip)
        output.write(picture)
        outputs.commit()
    return source.warnings() + warnings


def gather_picture(
    source: Source,
    reading: Reading,
    wanted: Wanted,
    style: str = "auto",
    gain: str = "auto",
    clip: float = 98.5,
) -> tuple[bytes, list[str]]:
    """(the bytes of the picture, any warnings about it)."""
    assert wanted.plot
    gather = wanted.plot_gather
    picker = picker_for(source, wanted, gather)
    for traces in (part for chunk in source.traces() for part in chunk.by_gather()):
        if not picker.add(traces, {}):
            break
    if gather not in (None, picker.number):
        raise UsageError(f"{source.name} has no gather {gather}: the last is {picker.number}.")
    scene = picker.scene(source.name, key=source.key_reader(reading))
    drawing = partial(draw_plain if scene.cuts else draw, style=style, gain=gain, clip=clip)
    return canvas.rendered(scene, drawing, picture_format(wanted.plot)), picker.warnings()
