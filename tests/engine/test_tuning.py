import subprocess
import sys

import numpy as np

from seisproc.engine.tuning import numerical_settings


def test_the_deferred_parts_of_numpy_stay_unloaded_until_they_are_used():
    program = """
import sys
from seisproc.engine.tuning import defer_unused_imports
defer_unused_imports()
import numpy, scipy.fft, scipy.ndimage
assert "numpy.f2py.crackfortran" not in sys.modules
numpy.testing.assert_equal(1, 1)
from numpy.testing import assert_allclose
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_garbage_is_collected_again_after_the_imports():
    program = """
import gc, weakref
from seisproc.engine.tuning import quick_imports
with quick_imports():
    assert not gc.isenabled()
class Cycle: ...
cycle = Cycle()
cycle.itself = cycle
reference = weakref.ref(cycle)
del cycle
others = [[] for _ in range(100_000)]
assert reference() is None
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_callers_numpy_settings_are_restored():
    before = np.getbufsize()
    with numerical_settings():
        assert np.getbufsize() != before
    assert np.getbufsize() == before
