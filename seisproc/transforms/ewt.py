"""The empirical wavelet transform's Meyer filter bank (Gilles, 2013).

Across [(1-γ)Ω, (1+γ)Ω] about a boundary Ω, one filter falls as cos(πβ/2) and the next rises as
sin(πβ/2), with β(x) = x⁴(35 - 84x + 70x² - 20x³). Their squares sum to one, so filtering twice
gives modes that sum to the trace. Frequencies are in cycles per sample.
"""

import numpy as np

from seisproc.arrays import Array

_WIDEST = 0.25  # γ; any wider and neighbouring components leak into each other's modes
_CLEARANCE = 0.999  # γ must lie strictly below its bound, or two transitions would overlap


class MeyerBank:
    """Meyer filters between given boundaries.

    Parameters
    ----------
    boundaries : (traces or 1, count), rising. One at ½ or above stands for none.
    frequencies : (frequencies,), rising, at which the filters are evaluated.
    one_gamma : Whether the closest pair of boundaries sets γ for all, as published. Otherwise each
        transition is as wide as its own neighbours allow, and rings less.
    """

    def __init__(self, boundaries: Array, frequencies: Array, one_gamma: bool = False) -> None:
        self._frequencies = frequencies.astype(np.float32)
        self.edges = np.pad(np.minimum(boundaries, 0.5), ((0, 0), (1, 1)), constant_values=(0, 0.5))
        lower = self.edges[:, :-1]
        upper = self.edges[:, 1:]
        ratios = np.where(lower < 0.5, (upper - lower) / (upper + lower), 1)
        gammas = np.minimum(ratios[:, :-1], ratios[:, 1:])
        gammas = (
            gammas.min(axis=1, keepdims=True, initial=1)
            if one_gamma
            else np.minimum(gammas, _WIDEST)
        )
        self._widths = np.pad(_CLEARANCE * gammas * self.edges[:, 1:-1] + 1e-9, ((0, 0), (1, 1)))
        self.count = self.edges.shape[1] - 1

    def support(self, band: int) -> slice:
        """Return the frequencies at which a band is not zero on every trace.

        Parameters
        ----------
        band : Its index, from 0 for the lowest.
        """
        low = (self.edges[:, band] - self._widths[:, band]).min()
        high = (self.edges[:, band + 1] + self._widths[:, band + 1]).max()
        return slice(
            int(np.searchsorted(self._frequencies, low)),
            int(np.searchsorted(self._frequencies, high, "right")),
        )

    def squared(self, band: int) -> Array:
        """Return a band's squared filter over its support, as (traces or 1, frequencies).

        Parameters
        ----------
        band : Its index, from 0 for the lowest.
        """
        return self.squared_at(band, self._frequencies[self.support(band)])

    def squared_at(self, band: int, frequencies: Array) -> Array:
        """Return a band's squared filter, as (traces or 1, frequencies).

        Parameters
        ----------
        band : Its index, from 0 for the lowest.
        frequencies : (frequencies,)
        """
        return self._above(band, frequencies) - self._above(band + 1, frequencies)

    def _above(self, edge: int, frequencies: Array) -> Array:
        """Return sin²(πβ/2), the sum of the squared filters above this edge."""
        if edge in (0, self.count):
            return np.full((1, len(frequencies)), edge == 0, np.float32)
        centre = self.edges[:, edge, None].astype(np.float32)
        width = self._widths[:, edge, None].astype(np.float32)
        x = np.clip((frequencies - centre) / (2 * width) + 0.5, 0, 1) * (centre < 0.5)
        square = x * x
        beta = square * square * (35 + x * (-84 + x * (70 - 20 * x)))
        return np.sin(np.float32(np.pi / 2) * beta) ** 2


def centred_filter(frequencies: Array, centre: float, reach: float) -> Array:
    """Return the squared Meyer filter, with β(x) = x, whose two transitions meet at `centre`.

    It is cos²(π/2 · ln(ν/centre) / reach), and zero beyond. With no flat top it hardly rings.

    Parameters
    ----------
    frequencies : (frequencies,), ν.
    centre : In the same unit.
    reach : The half-width, in ln ν.
    """
    across = np.log(np.maximum(frequencies / centre, 1e-9)) / reach
    return np.where(np.abs(across) < 1, np.cos(np.pi / 2 * across) ** 2, 0)
