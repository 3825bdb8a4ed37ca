"""`rtfpf`: attenuates random noise by time-frequency peak filtering along the events.

Model
-----
Along the right direction, the signal is nearly linear over a short window, and the noise is
independent from sample to sample.

Estimator
---------
Time-frequency peak filtering (TFPF) encodes a series as the instantaneous frequency of a tone, and
reads it back at the peak of that tone's pseudo Wigner-Ville distribution (`transforms.wigner`).
`published` applies it along radial traces. The default, `steered`, is structure-oriented smoothing:
it applies it along the local dips, and then shrinks what is left of the noise. That shares its
model of the noise, and all its other steps, with `methods.surelet`. `--ground-roll` is a different
method, in `methods.groundroll`.

References
----------
Boashash and Mesbah (2004), Signal enhancement by time-frequency peak filtering.
Jiryaei Sharahi (2013), 2D seismic data enhancement using radial trace time-frequency peak filtering
method, MSc thesis.
"""
