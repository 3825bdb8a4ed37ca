"""`surelet`: attenuates random noise by SURE-LET.

Model
-----
The data are y = x + n + e. The signal x is locally a few plane waves, and so is sparse in local f-k
spectra. The random noise n is Gaussian and independent between traces, with a variance that depends
on trace and time and a spectrum that depends on time. The erratic noise e (spikes, bursts, swell
and bad channels) is strong, and confined to a few traces. In stacked data n may also be shared by
near traces, as migration leaves it, and then has a spectrum over wavenumber. In a gather, noise
that is shared, such as ground roll, counts as signal and is kept.

Estimator
---------
The default, `--method multi`, is a linear expansion of thresholds (LET), x̂ = Σ aₖ·x̂ₖ(y). Each x̂ₖ
shrinks the coefficients of one local transform. The weights, aₖ ≥ 0 with Σ aₖ = 1, minimise Stein's
unbiased risk estimate (SURE) of the squared error, which needs no clean data. It uses no wavelet.

Where the file's moveout is known and makes neighbouring traces more alike, a gather is flattened
first (`engine.flattening`). A cube whose lines are unrelated is filtered line by line. Each gather,
or tile of a cube, then goes through these steps:

1. e is detected as outliers in time and frequency (`estimators.erratic`). Spikes are interpolated
   along the trace. Bursts and swell are replaced by what the neighbouring traces predict.
2. Where the offsets are irregular, the traces are shifted to an even spacing (`methods.spacing`).
3. n is estimated from the wavenumbers that no event occupies (`estimators.noise.estimate`), and its
   shared part from the quietest windows (`estimators.noise.migrated`).
4. The data are balanced: gains and statics are undone, and noisy traces count for less
   (`estimators.noise.balance`).
5. The denoisers are run, and SURE weighs them (`multi`).
6. Signal that leaked at edges, mutes and faults is put back (`estimators.noise.leakage`),
   and steps 4 and 2 are undone.
7. The output is kept from being much louder than the input. Where the level of a gather or section
   falls by 12 dB or more with time, as on a raw record, n is turned down by at most 12 dB. That
   limit loosens to none at a fall of 6 dB (`methods.denoising`).

`rtfpf` shares all but step 5. The numbers that were set by trial are in `constants`, here and in
each of those packages. The other methods, `published` among them, shrink the orthonormal wavelet
coefficients of each trace alone, for white noise (`wavelets`). They have none of these steps. The
default falls back on them where a gather has under 6 live traces, or under 16 samples.

References
----------
Stein (1981), Estimation of the mean of a multivariate normal distribution.
Blu and Luisier (2007), The SURE-LET approach to image denoising.
Luisier, Blu and Unser (2007), A new SURE approach to image denoising: interscale orthonormal
wavelet thresholding.
Latifirad, Goudarzi and Sepahvand (2016), One-dimensional SURE-LET method using various wavelets for
random noise attenuation of seismic data.
"""
