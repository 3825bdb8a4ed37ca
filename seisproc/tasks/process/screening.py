"""Screens the input's gathers for a step that does not read them as gathers, such as `stack`."""

from seisproc.engine.ordered import run_stage
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.stream import deliver
from seisproc.engine.workers import Workers
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, Context, Method, Product, Result
from seisproc.parameters.options import Options
from seisproc.parameters.reading import Reading
from seisproc.qc.flags import self_screening
from seisproc.qc.ranking import ScreenedStep


class _NoFilter(Method):
    conditioning = AS_RECORDED

    def products(self) -> list[Product]:
        return []

    def apply(self, gather: Gather) -> Result:
        return Result({})


def screened_input(source: Source, reading: Reading, options: Options) -> ScreenedStep:
    """Read a file once more, and judge each of its gathers against the rest."""
    layout = source.layout
    method = _NoFilter(options, Context(layout.samples, layout.dt, stacked=source.stacked))
    stage = Stage(method, source.rules(reading), key=source.key_reader(reading), screened=True)
    deliver(run_stage(stage, source.traces(), Workers(1)), [])
    return ScreenedStep(options.command, self_screening(stage.tally))
