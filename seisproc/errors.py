"""The one family of errors. Each message names the file, the cause and what mends it."""


class SeisprocError(Exception):
    """Anything that seisproc refuses or fails to do."""

    exit_status = 1


class DataError(SeisprocError):
    """Bad data, or a file that cannot be read or written."""


class WriteError(DataError):
    """An output that cannot be written, as on a full disk."""


class StoppedError(DataError):
    """Work that was cut short through no fault of the data, and so can be taken up again."""


class UsageError(SeisprocError, ValueError):
    """An option or argument that is wrong, or wrong for these data."""

    exit_status = 2


class QualityError(SeisprocError):
    """A result that failed a QC gate."""

    exit_status = 3


def os_reason(error: OSError) -> str:
    """The system's words for a failure, fit for the middle of a sentence."""
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]
