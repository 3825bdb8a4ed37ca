"""`fxdecon`: f-x prediction filtering, the textbook attenuator of random noise.

At one frequency, a sum of straight events is an autoregressive series from trace to trace, and
random noise is not. In overlapping windows, a least-squares prediction operator is designed for
each frequency, and the prediction is the output. A cube gets the two-dimensional operator of f-x-y
prediction.

References
----------
Canales (1984), Random noise reduction.
Gülünay (1986), FXDECON and complex Wiener prediction filter.
Chase (1992), Random noise reduction by FXY prediction filtering.
"""
