"""The reports, tables and picture that a user asks of a run."""

from dataclasses import dataclass

from seisproc.errors import UsageError
from seisproc.report.scene import picture_format
from seisproc.wording import notices


def is_page(name: str) -> bool:
    return name.lower().endswith((".html", ".htm"))


@dataclass(frozen=True)
class Wanted:
    """The QC that the user asked for."""

    reports: tuple[str, ...] = ()
    plot: str | None = None  # of the last step
    plot_gather: int | None = None
    plot_times: tuple[float, float] | None = None  # in seconds
    reference: str | None = None
    shown: bool = True  # whether the figures are printed, and so worth estimating with no report
    gather_table: str | None = None
    plot_axis: str | None = None  # the header that labels the traces
    velocities: str | None = None  # the file that the moveout is saved in
    page_gathers: tuple[int, ...] = ()  # that a page must show, counting from 1

    def __post_init__(self) -> None:
        if self.plot:
            picture_format(self.plot)
        if self.page_gathers and not any(map(is_page, self.reports)):
            raise UsageError("--page-gather has no effect without a --report that ends in .html.")
        for name in {"json", "txt", "html"}.intersection(self.reports):
            notices.warning(f"--report takes a name, such as qc.{name}; {name} will hold text.")

    def files(self) -> list[str]:
        return [*self.reports, *filter(None, [self.gather_table, self.velocities, self.plot])]
