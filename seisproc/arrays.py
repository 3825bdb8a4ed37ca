"""The array type of every signature. Seismic arrays are (traces, samples)."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
