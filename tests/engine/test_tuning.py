import subprocess
import sys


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
