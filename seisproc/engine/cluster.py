"""Workers on a Dask cluster that shares the file system."""

import asyncio
import logging
import os
import ssl
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from seisproc.engine.identity import Difference, Identity
from seisproc.engine.workers import NUMERICAL_LIBRARIES, Done, Task, Workers
from seisproc.errors import DataError, SeisprocError, StoppedError, UsageError
from seisproc.segy.reader import FileReader
from seisproc.version import __version__
from seisproc.wording import notices

_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 60  # after which a scheduler that says nothing counts as lost
_IDLE_SECONDS = 60  # that a cluster may have no workers, as while a queue starts them


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask; install seisproc with its extra: in its folder, "
            "pip install '.[cluster]', or pip install distributed."
        ) from None
    for name in "distributed", "distributed.client":  # the second has a level of its own
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    if address.startswith("tls://"):
        _check_certificates(address, distributed.Security)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, KeyError) as error:
        raise UsageError(f"--scheduler {address} is not like tcp://HOST:PORT: {error}.") from None
    except OSError:
        raise DataError(
            f"No Dask scheduler answers at {address}; start one with `dask scheduler`, and check "
            "whether it takes tcp:// or tls://."
        ) from None
    except Exception as error:  # a handshake can fail in any way
        raise DataError(
            f"The Dask scheduler at {address} refused the connection ({error!r}); it needs the "
            "same Python and Dask as this command, and the same certificates if it has any."
        ) from None


def _check_certificates(address: str, security: Any) -> None:
    with suppress(OSError, ValueError, TypeError):
        if isinstance(security().get_connection_args("client")["ssl_context"], ssl.SSLContext):
            return
    raise UsageError(
        f"--scheduler {address} needs certificates that can be read; name them in Dask's settings "
        "distributed.comm.tls.ca-file, client.cert and client.key."
    )


def _version_probe() -> Callable[[], dict[str, str]]:
    names = NUMERICAL_LIBRARIES

    def probe() -> dict[str, str]:
        """The versions of seisproc and its libraries. Sent as code, to run where they are not."""
        from importlib.metadata import version

        try:
            from seisproc.version import __version__ as theirs

            return {"seisproc": theirs} | {name: version(name) for name in names}
        except ImportError:
            return {}

    return probe


def _run_on_same_file(expected: Identity, function: Callable[[Task], Done], task: Task) -> Done:
    """Every task checks, since a worker may join at any time."""
    if problem := expected.difference():
        from distributed import get_worker

        raise expected.refusal(get_worker().address, problem)
    return function(task)


def _check_python(part: str, versions: dict[str, Any]) -> None:
    ours = "{}.{}".format(*sys.version_info)
    theirs = ".".join(versions["host"]["python"].split(".")[:2])
    if theirs != ours:
        raise StoppedError(f"{part} runs Python {theirs}; it needs {ours}, as this command has.")


def _check_seisproc(part: str, versions: dict[str, str]) -> None:
    if (theirs := versions.get("seisproc")) != __version__:
        has = f"seisproc {theirs}" if theirs else "no seisproc"
        raise StoppedError(f"{part} has {has}; install seisproc {__version__} there.")


def _name_other_libraries(part: str, versions: dict[str, str]) -> None:
    others = [name for name in NUMERICAL_LIBRARIES if versions[name] != version(name)]
    if others:
        theirs = " and ".join(f"{name} {versions[name]}" for name in others)
        ours = " and ".join(map(version, others))
        notices.warning(
            f"{part} has {theirs}, and this command has {ours}; the last digits of its traces may "
            "differ from those of other workers."
        )


class Cluster(Workers):
    """Refuses a cluster on which the work would fail, before any is sent."""

    remote = True

    def __init__(self, address: str) -> None:
        super().__init__(1)
        self.always = True
        self._address = address
        self._aborted = False
        self._client = _connect(address)
        self._executor = self._client.get_executor(pure=False)
        self._lost_since: float | None = None
        self._checked: set[str] = set()
        self._job = threading.local()  # several jobs may share the cluster, each from a thread
        try:
            # Python first, since the probe is code, and code of another Python can crash it.
            part = f"The Dask scheduler at {address}"
            _check_python(part, self._ask(self._client.scheduler.versions))
            _check_seisproc(part, self._ask(self._client.run_on_scheduler, _version_probe()))
            self._count_threads()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)

    def abort(self) -> None:
        self._aborted = True

    def admit(self, file: FileReader | None) -> None:
        while not self._count_threads():
            time.sleep(0.2)
        self._job.input = None
        if file is None:
            return
        expected = Identity.of(file)
        problems = self._on_workers(self._checked, expected.difference)
        if Difference.TIME in problems.values():  # perhaps a copy, which only its bytes can show
            expected = expected.with_checksum()
            problems = {}  # reading a survey takes long, so that is left to each one's first task
        for worker, problem in problems.items():
            if problem:
                raise expected.refusal(worker, problem)
        self._job.input = expected

    def can_write(self, paths: list[Path]) -> bool:
        names = list(map(str, paths))

        def probe() -> bool:
            return all(os.access(name, os.W_OK) for name in names)

        answers = self._ask(self._client.run, probe, workers=[*self._checked], on_error="ignore")
        return all(answers.values())

    def _lost(self) -> StoppedError:
        return StoppedError(f"The Dask scheduler at {self._address} was lost.")

    def _ask(self, question: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """A call to the scheduler, which by itself would wait for ever on one that has frozen."""

        async def bounded() -> Any:  # on the client's own loop, its calls can be awaited
            return await asyncio.wait_for(question(*arguments, **keywords), _ANSWER_SECONDS)

        try:
            return self._client.sync(bounded)
        except (OSError, AttributeError, RuntimeError):
            raise self._lost() from None

    def _on_workers(self, workers: set[str], call: Callable[[], Any]) -> dict[str, Any]:
        return self._ask(self._client.run, call, workers=[*workers], on_error="ignore")

    def _count_threads(self) -> int:
        """Also checks the workers that have joined, and gives up on a cluster that stays empty."""
        if self._aborted:
            raise StoppedError("The run was stopped.")
        by_worker = self._ask(self._client.nthreads)
        if joined := set(by_worker) - self._checked:
            self._check_workers(joined)
        self._checked = set(by_worker)
        threads = sum(by_worker.values())
        self.jobs = max(threads, 1)
        self._lost_since = None if threads else self._lost_since or time.monotonic()
        if self._lost_since and time.monotonic() - self._lost_since > _IDLE_SECONDS:
            raise StoppedError(
                f"The Dask scheduler at {self._address} has had no workers for {_IDLE_SECONDS} s; "
                f"start some with `dask worker {self._address}`."
            )
        return threads

    def _check_workers(self, workers: set[str]) -> None:
        def broadcast() -> Any:
            message = {"op": "versions"}
            return self._client.scheduler.broadcast(
                msg=message, workers=[*workers], on_error="ignore"
            )

        for worker, versions in self._ask(broadcast).items():
            _check_python(f"Dask worker {worker}", versions)
        for worker, versions in self._on_workers(workers, _version_probe()).items():
            _check_seisproc(f"Dask worker {worker}", versions)
            _name_other_libraries(f"Dask worker {worker}", versions)

    def _submit(self, function: Callable[[Task], Done], task: Task) -> Future[Done]:
        if expected := getattr(self._job, "input", None):
            function = partial(_run_on_same_file, expected, function)
        try:
            return self._executor.submit(function, task)
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def _result(self, future: Future[Done]) -> Done:
        from distributed import KilledWorker

        while not wait([future], timeout=1).done:
            self._count_threads()
        try:
            return future.result()
        except SeisprocError:
            raise
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            self._count_threads()  # an unfit worker that has just joined would be the cause
            if isinstance(error, KilledWorker):
                raise StoppedError(
                    "Dask workers keep dying on one tile; give them more memory."
                ) from None
            raise
