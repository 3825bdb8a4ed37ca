"""What a trace's identification code (bytes 29-30) says of it, in SEG-Y revision 2 and in SU."""

from collections.abc import Iterator

import numpy as np

from seisproc.arrays import Array

DEAD = 2, 3
# Pressure and motion, electric and magnetic fields and rotation; then SU's codes for motion.
_COMPONENTS = [*range(11, 18), *range(27, 42), *range(143, 148)]
_DEPTH = 25, 130
_SPECTRAL = tuple(range(110, 120))  # SU's Fourier transforms and complex traces


def component_of(codes: Array) -> Array:
    """The code of each trace that names a component, and 0 for the others."""
    return np.where(np.isin(codes, _COMPONENTS), codes, 0) if codes.max() > 10 else 0 * codes


def domain_warnings(codes: Array) -> Iterator[str]:
    """For traces whose samples are not in time."""
    if (depth := codes[np.isin(codes, _DEPTH)]).size:
        yield (
            f"Trace code {depth[0]} marks depth data. Their axis is taken for time, so ms, Hz, "
            "velocities and Q do not mean what they say."
        )
    if (spectral := codes[np.isin(codes, _SPECTRAL)]).size:
        yield (
            f"Trace code {spectral[0]} marks frequency-domain or complex data. They are taken for "
            "time series, so ms and Hz do not mean what they say, and filters do not suit them."
        )
