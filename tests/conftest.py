import gc
import os
import tempfile

import pytest
from hypothesis import settings

from seisproc.engine import tuning

# As the command sets up its own process. Two test workers would otherwise start four BLAS threads.
os.environ.update(tuning.ONE_THREAD)
tuning.keep_freed_memory()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector its passes over all that collection has imported."""
    gc.freeze()
    gc.set_threshold(*gc.get_threshold()[:2], 100)


@pytest.fixture(scope="session")
def states(tmp_path_factory):
    return tmp_path_factory.mktemp("states")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, states, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", tempfile.mkdtemp(dir=states))


@pytest.fixture(autouse=True)
def without_waiting_for_the_disk(monkeypatch):
    """Only a power cut would show the difference. A bad descriptor is still an error."""
    monkeypatch.setattr(os, "fsync", os.fstat)
