"""The files of QC that a user asked for, which are opened before the work and written after it."""

from collections.abc import Callable, Iterable

from seisproc.estimators.moveout import files as velocity_files
from seisproc.estimators.moveout.model import VelocityField
from seisproc.files.outputs import Output, Outputs
from seisproc.qc.gathers import COLUMNS, GatherTable
from seisproc.report.content import Report, render
from seisproc.report.spreadsheet import csv_chunks
from seisproc.report.wanted import Wanted, is_page


class ReportFiles:
    def __init__(self, wanted: Wanted, outputs: Outputs) -> None:
        self._wanted = wanted
        self._outputs = outputs
        self.opened: list[Output] = []

    def open(self) -> None:
        """Open them all, so that a wrong name costs no work. A second call does nothing."""
        self.opened = self.opened or [self._outputs.open(name) for name in self._wanted.files()]

    def write(
        self,
        report: Report,
        page: Callable[[], bytes],
        picture: Callable[[str], bytes],
        tables: Iterable[tuple[str, GatherTable]] = (),
        velocities: VelocityField | None = None,
    ) -> None:
        """`picture` is given the file's name. `tables` are the denoisers', with their commands."""
        wanted = self._wanted
        files = iter(self.opened)
        html = page() if any(map(is_page, wanted.reports)) else b""
        for name in wanted.reports:
            next(files).write(html if is_page(name) else render(report, name))
        if wanted.gather_table:
            rows = (row | {"step": command} for command, table in tables for row in table.rows())
            _write_all(next(files), csv_chunks([*COLUMNS, "step"], rows))
        if wanted.velocities:
            assert velocities
            picks = velocity_files.velocity_rows(velocities)
            _write_all(next(files), csv_chunks(velocity_files.COLUMNS, picks))
        if wanted.plot:
            next(files).write(picture(wanted.plot))


def _write_all(output: Output, chunks: Iterable[bytes]) -> None:
    for chunk in chunks:
        output.write(chunk)
