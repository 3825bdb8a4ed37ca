"""How one file of a run went."""

from dataclasses import dataclass, field
from enum import Enum

from seisproc.batch.inputs import Input
from seisproc.engine.pool import WorkerLostError
from seisproc.errors import QualityError, SeisprocError


class Status(Enum):
    DONE = "done"
    SKIPPED = "up to date"
    TOO_NEW = "too new"
    BUSY = "left to another run"
    REJECTED = "failed a QC gate"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    file: Input
    status: Status
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    worker_lost: bool = False
    unrecorded: bool = False  # a failure that the folder could not be made to remember
    resumed_at: float | None = None  # in percent, if an earlier run had begun it
    unusual: str = ""  # the verdict's sentence on such gathers, with its leading space


def failure(file: Input, error: Exception) -> Outcome:
    if not isinstance(error, SeisprocError):
        return Outcome(file, Status.FAILED, f"{file.path}: {type(error).__name__}: {error}")
    status = Status.REJECTED if isinstance(error, QualityError) else Status.FAILED
    return Outcome(file, status, str(error), worker_lost=isinstance(error, WorkerLostError))
