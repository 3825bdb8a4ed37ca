"""`rtfpf`: attenuates random noise by time-frequency peak filtering along the events.

Model
-----
Along a layer, the signal is nearly linear over a window whose length depends on the place, and the
noise is not. At a fault the layer ends.

Estimator
---------
Time-frequency peak filtering (TFPF) encodes a series as the instantaneous frequency of a tone, and
reads it back at the peak of that tone's pseudo Wigner-Ville distribution (`transforms.wigner`).
`published` applies it along radial traces. The default, `steered`, is a structure-oriented filter:
it applies it along the local dips, with a window that is chosen at each place and stops at faults,
and then shrinks what is left of the noise. That shares its model of the noise, and all its other
steps, with `methods.surelet`. `--ground-roll` is a different method, in `methods.groundroll`.

References
----------
Boashash and Mesbah (2004), Signal enhancement by time-frequency peak filtering.
Jiryaei Sharahi (2013), 2D seismic data enhancement using radial trace time-frequency peak filtering
method, MSc thesis.
"""
