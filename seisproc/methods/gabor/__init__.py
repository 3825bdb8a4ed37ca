"""Projected Gabor deconvolution, after Seyed Aghamiry and Gholami (2016)."""
