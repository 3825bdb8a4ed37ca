"""The kx-ky spectra of some slices, and the test for a peak in them.

The test has a constant false-alarm rate: it compares a cell with reference cells beside it (Finn
and Johnson, 1968). A bin is one cycle across the slices.

1. P(k) is the mean of the slices' periodograms, each scaled to unit power.
2. The background B(k) comes from three cells inside k and three outside it, on its ray from the
   origin. It is the greatest of the outer level, the geometric mean of the two levels, and the
   inner level carried on down its own slope. So no slope or shoulder stands above it. It is also
   at least the lesser of any two opposite cells on a ring about k, so no ridge does.
3. With no footprint, P/B is taken to be F-distributed, with 2N and 8N degrees of freedom. N is the
   number of independent slices, as the coherence of the reference cells shows it. It falls to 1
   where one pattern lasts through time, as that of a vertical fault or of uneven gains does.
"""

import numpy as np
from scipy import fft, ndimage, special

from seisproc.arrays import Array
from seisproc.transforms.stft import power, sine_window

_PADDING = 2  # points of a spectrum in a bin
HANN_BANDWIDTH = 1.5  # the equivalent noise bandwidth, in bins
# Chosen. The first is where a Hann window's main lobe ends.
REFERENCES = np.array([2.0, 3.5, 5.0])  # bins from the cell
_RING = 2.5  # bins
_DIRECTIONS = 8
_REFERENCE_CELLS = 4  # two medians of three are both small only if four cells are
# A weak lasting pattern can hide in the reference cells. Set on benchmarks/figures/footprint.py.
_MOST_INDEPENDENT = 10  # slices
_TINY = 1e-30


class SliceSpectra:
    """The spectra of some slices under a Hann window. Wavenumbers are (2, ...), in cycles a line.

    Parameters
    ----------
    slices : (inlines, crosslines, count), real or complex, and not all zero.
    relative : Whether the slices are ratios to the data, and not the data themselves.

    Attributes
    ----------
    sides : (2,): the slices' size in lines.
    power : P, in the order of an FFT.
    """

    def __init__(self, slices: Array, relative: bool = False) -> None:
        self.sides = np.array(slices.shape[:2])
        window = np.outer(*(sine_window(side) ** 2 for side in slices.shape[:2]))
        tapered = np.moveaxis(slices, 2, 0) * window
        energies = power(tapered).sum(axis=(1, 2))
        tapered /= np.sqrt(energies + _TINY)[:, None, None]
        self._spectra = fft.fft2(tapered, _PADDING * self.sides)
        powers = power(self._spectra)
        self.power = powers.mean(axis=0)
        self.relative = relative
        total = len(energies) if relative else energies.sum() / (window**2).sum()
        self._shares = np.tensordot(energies, powers, 1) / (total * window.sum() ** 2 + _TINY)

    def power_at(self, wavenumbers: Array) -> Array:
        """Interpolate P.

        Parameters
        ----------
        wavenumbers : Where it is wanted.
        """
        return _interpolated(self.power, wavenumbers)

    def share_at(self, wavenumbers: Array) -> Array:
        """Return the share of the data's power in a wave as strong as the spectra are.

        Parameters
        ----------
        wavenumbers : The wave's.
        """
        return _interpolated(self._shares, wavenumbers)

    def background(self, wavenumbers: Array) -> Array:
        """Return B.

        Parameters
        ----------
        wavenumbers : (2, count): where it is wanted.
        """
        angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS
        steps = _RING * np.stack([np.cos(angles), np.sin(angles)]) / self.sides[:, None]
        ahead = self.power_at(wavenumbers[:, None] + steps[..., None])
        behind = self.power_at(wavenumbers[:, None] - steps[..., None])
        # Across a thin cube, the ring wraps round to the cell itself.
        ridges = np.minimum(ahead, behind)[np.abs(steps).max(axis=0) <= 0.5]
        return np.maximum(self.level_on_ray(wavenumbers, wavenumbers), ridges.max(0, initial=0))

    def level_on_ray(self, wavenumbers: Array, rays: Array) -> Array:
        """Return the part of B that comes from the cells inside and outside.

        Parameters
        ----------
        wavenumbers : Where it is wanted.
        rays : The reference cells lie in these directions, which are usually the wavenumbers.
        """
        inside, outside = self.power_at(self._reference_cells(wavenumbers, rays)) + _TINY
        inner = np.median(inside, axis=0)
        outer = np.median(outside, axis=0)
        carried_on = inner * np.minimum(inside[0] / inside[-1], 1)
        return np.asarray(np.max([outer, np.sqrt(inner) * np.sqrt(outer), carried_on], axis=0))

    def independent_slices(self, wavenumbers: Array, rays: Array) -> Array:
        """Estimate N, as the inverse of the mean squared coherence of unrelated cells.

        Parameters
        ----------
        wavenumbers, rays : (2, count), as for `level_on_ray`.
        """
        cells = self._reference_cells(wavenumbers, rays)
        rows, columns = (
            np.rint(part * points).astype(int) % points
            for part, points in zip(cells, self.power.shape, strict=True)
        )
        values = self._spectra[:, rows, columns]
        values /= np.linalg.norm(values, axis=0) + _TINY
        products = np.einsum("sik,sjk->ijk", values[:, 0], values[:, 1].conj())
        coherence = power(products).mean(axis=(0, 1))
        return np.asarray(1 / np.clip(coherence, 1 / min(len(values), _MOST_INDEPENDENT), 1))

    def _reference_cells(self, wavenumbers: Array, rays: Array) -> Array:
        """Return their wavenumbers, as (2, inside and outside, cells, ...)."""
        outside = np.divide.outer(REFERENCES, np.maximum(in_bins(rays, self.sides), 1e-6))
        inside = np.minimum(outside, 0.5)  # nearer to the origin, the geology is far stronger
        steps = np.stack([-inside, outside])
        return np.asarray(wavenumbers[:, None, None] + rays[:, None, None] * steps)


def chance(ratios: Array | float, slices: Array | float) -> Array:
    """Return the chance of so high a P/B with no footprint.

    Parameters
    ----------
    ratios : P/B.
    slices : N.
    """
    return np.asarray(special.fdtrc(2 * slices, 2 * _REFERENCE_CELLS * slices, ratios))


def in_bins(wavenumbers: Array, sides: Array) -> Array:
    """Return the distance from the origin in bins, which is the number of stripes in the slices.

    Parameters
    ----------
    wavenumbers : (2, ...), in cycles per line.
    sides : (2,): the slices' size in lines.
    """
    return np.asarray(np.hypot(wavenumbers[0] * sides[0], wavenumbers[1] * sides[1]))


def wrapped(wavenumbers: Array) -> Array:
    """Return the aliases above -½ and up to ½.

    Parameters
    ----------
    wavenumbers : In cycles per line.
    """
    return np.asarray(0.5 - (0.5 - wavenumbers) % 1)


def local_maxima(spectrum: Array) -> Array:
    """Locate the maxima of P(k) + P(-k), by parabolas through its logarithm.

    Parameters
    ----------
    spectrum : P along one axis or two, in the order of an FFT.

    Returns
    -------
    (axes, count): their wavenumbers, with both k and -k.
    """
    axes = tuple(range(spectrum.ndim))
    logs = np.log(spectrum + np.roll(np.flip(spectrum), 1, axes) + _TINY)
    cells = np.nonzero(logs == ndimage.maximum_filter(logs, 3, mode="wrap"))
    parts = []
    for axis in axes:
        before, at, after = (np.roll(logs, shift, axis)[cells] for shift in (1, 0, -1))
        offsets = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-6)
        parts.append((cells[axis] + offsets) / spectrum.shape[axis])
    return wrapped(np.array(parts))


def _interpolated(spectrum: Array, wavenumbers: Array) -> Array:
    places = [part * points for part, points in zip(wavenumbers, spectrum.shape, strict=True)]
    return np.asarray(ndimage.map_coordinates(spectrum, places, order=1, mode="grid-wrap"))
