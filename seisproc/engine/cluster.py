"""Workers on a Dask cluster that shares the file system."""

import logging
import time
import warnings
from concurrent.futures import CancelledError, Future, wait
from pathlib import Path

from seisproc.engine.workers import Done, Workers
from seisproc.errors import DataError, SeisprocError, UsageError
from seisproc.segy.reader import FileReader
from seisproc.version import __version__

_CONNECT_SECONDS = 5
_IDLE_SECONDS = 60  # that a cluster may have no workers, as while a queue starts them


class Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise UsageError(
                "--scheduler needs Dask; install seisproc with its extra: in its folder, "
                "pip install '.[cluster]', or pip install distributed."
            ) from None
        super().__init__(1)
        self.always, self._address = True, address
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", module="distributed")
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (ValueError, TypeError, KeyError) as error:
            raise UsageError(
                f"--scheduler {address} is not like tcp://HOST:PORT: {error}."
            ) from None
        except OSError:
            raise DataError(
                f"No Dask scheduler answers at {address}; start one with `dask scheduler`."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._lost_since: float | None = None

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._client.close()

    def abort(self) -> None:
        self._aborted = True

    def admit(self, file: FileReader | None) -> None:
        while not self._count_workers():
            time.sleep(0.2)
        path = str(file.path) if file else None

        def look() -> tuple[str, int | None]:
            """Sent as code, so that it runs on a worker that lacks seisproc."""
            try:
                from seisproc.version import __version__ as theirs
            except ImportError:
                theirs = "none"
            try:
                with Path(path or "").open("rb") as opened:
                    return theirs, opened.seek(0, 2)
            except OSError:
                return theirs, None

        for worker, seen in self._client.run(look, on_error="ignore").items():
            if seen[0] != __version__:
                raise DataError(
                    f"Dask worker {worker} has seisproc {seen[0]}; install {__version__} there."
                )
            if file and seen[1] != file.stamp[0]:
                raise DataError(
                    f"{file.name} cannot be seen by Dask worker {worker} as {file.path}; put it on "
                    "a file system that the workers share, at the same path."
                )

    def _count_workers(self) -> int:
        """Also follows a cluster that grows or shrinks, and gives up on one that stays empty."""
        if self._aborted:
            raise DataError("The run was stopped.")
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError):
            raise DataError(f"The Dask scheduler at {self._address} was lost.") from None
        self.jobs = max(threads, 1)
        self._lost_since = None if threads else self._lost_since or time.monotonic()
        if self._lost_since and time.monotonic() - self._lost_since > _IDLE_SECONDS:
            raise DataError(
                f"The Dask scheduler at {self._address} has had no workers for {_IDLE_SECONDS} s; "
                f"start some with `dask worker {self._address}`."
            )
        return threads

    def _result(self, future: Future[Done]) -> Done:
        from distributed import KilledWorker

        while not wait([future], timeout=1).done:
            self._count_workers()
        try:
            return future.result()
        except SeisprocError:
            raise
        except KilledWorker:
            raise DataError(
                "Dask workers keep dying on one block; give them more memory."
            ) from None
        except (CancelledError, OSError):
            raise DataError(f"The Dask scheduler at {self._address} was lost.") from None
