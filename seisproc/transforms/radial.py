"""Radial-trace transforms: a gather resampled along parallel lines, or along a fan of rays."""

import numpy as np

from seisproc.arrays import Array


def resample(values: Array, known: Array, wanted: Array, exponent: float = 1.0) -> Array:
    """Interpolate between traces.

    Parameters
    ----------
    values : (known, samples)
    known : (known,), rising positions. Places beyond them take the end traces.
    wanted : (wanted,) or (wanted, samples), in the same unit.
    exponent : The two neighbours weigh as their nearness to this power. 1 is linear, and infinity
        takes the nearest.

    Returns
    -------
    (wanted, samples)
    """
    place = np.interp(wanted, known, np.arange(len(known)))
    below = np.minimum(place.astype(int), max(len(known) - 2, 0))
    above = np.minimum(below + 1, len(known) - 1)
    share = (place - below).astype(np.float32)
    if exponent != 1:
        ratio = np.minimum(share, 1 - share) / np.maximum(share, 1 - share)
        lesser = ratio**exponent / (1 + ratio**exponent)
        share = np.where(share < 0.5, lesser, 1 - lesser)
    if wanted.ndim == 1:
        return values[below] * (1 - share[:, None]) + values[above] * share[:, None]
    lower, upper = (np.take_along_axis(values, index, 0) for index in (below, above))
    return lower * (1 - share) + upper * share


class Parallel:
    """Parallel lines of one velocity, held as the diagonals of a lattice.

    The lattice is `step` apart, or a whole fraction of it where the traces are closer. When the
    traces lie on it, the inverse is exact.

    Parameters
    ----------
    positions : (traces,), rising, in any unit.
    step : v·dt, the distance that a line advances for each time sample.
    """

    def __init__(self, positions: Array, step: float) -> None:
        gaps = np.diff(positions)
        spacing = float(np.median(gaps[gaps > 0])) if gaps.any() else step
        self.stride = int(np.ceil(step / spacing - 1e-9))
        pitch = step / self.stride
        self._positions = positions
        self.lattice = positions[0] + pitch * np.arange(
            np.ceil(np.ptp(positions) / pitch - 1e-9) + 1
        )

    def forward(self, data: Array) -> Array:
        """Interpolate traces to (lattice, samples).

        Parameters
        ----------
        data : (traces, samples)
        """
        return resample(data, self._positions, self.lattice)

    def inverse(self, grid: Array) -> Array:
        """Interpolate the lattice back to (traces, samples).

        Parameters
        ----------
        grid : (lattice, samples)
        """
        return resample(grid, self.lattice, self._positions)


class Fan:
    """Rays x = v·t from an origin at position 0 and time 0.

    The rays cross the gather's far sides and its bottom at every sample and every trace.

    Parameters
    ----------
    positions : (traces,), rising, in any unit.
    times : (samples,), in seconds, all above 0.
    exponent : That of the interpolation, as for `resample`.
    """

    def __init__(self, positions: Array, times: Array, exponent: float) -> None:
        self._positions = positions
        self._times = times
        self._exponent = exponent
        bottom = np.linspace(positions[0], positions[-1], 2 * len(positions) - 1) / times[-1]
        self.velocities = np.unique([*bottom, *positions[0] / times, *positions[-1] / times])

    def forward(self, data: Array) -> Array:
        """Interpolate traces to (rays, samples).

        Parameters
        ----------
        data : (traces, samples)
        """
        places = np.outer(self.velocities, self._times)
        return resample(data, self._positions, places, self._exponent)

    def inverse(self, rays: Array) -> Array:
        """Interpolate the rays back to (traces, samples).

        Parameters
        ----------
        rays : (rays, samples)
        """
        return resample(
            rays, self.velocities, np.outer(self._positions, 1 / self._times), self._exponent
        )
