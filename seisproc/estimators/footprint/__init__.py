"""Acquisition footprint: stripes in a cube's time slices that repeat with the lines.

Model
-----
At the bin x and the time t, with s the geology and its random noise,

    d(x, t) = s(x, t)·(1 + Σ Re g_k(x, t)·e^(2πi k·x)) + Σ Re a_k(x, t)·e^(2πi k·x)

The sums are over a few wavenumbers k, in cycles per line, which the survey's layout sets. The gains
g and the added traces a change slowly with x. In time g changes slowly too, and a is any waveform.

So footprint is a set of peaks in the kx-ky spectra of the slices (Gülünay, 1999). Geology makes
none. Flat layers lie at k = 0, a straight fault or channel is a ridge that runs out from there, and
a dipping layer moves along such a ridge with frequency. Both steps therefore compare a wavenumber
with those just inside and outside it, on its ray from the origin.

- `detect` finds the wavenumbers, once for the survey, with the test of `spectra`.
- `fit` estimates g and a in one tile.
- `gain_slices` measures the gain for both.

Stripes can also repeat along each line with a phase that changes from one line to the next. Their
spectrum is a ridge that misses the origin, and one part of their k is None.
"""
