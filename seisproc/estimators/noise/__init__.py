"""Random noise in a gather or a cube: its model, its estimate, and filtering against it.

| Module | Job |
|---|---|
| `model` | Gaussian noise, with a variance and a spectrum over frequency and wavenumber |
| `estimate` | Measures the incoherent power in local f-k spectra, and gains and statics |
| `floor` | Fits the model to the lower envelope of that power |
| `migrated` | Measures the noise that neighbouring traces of a stack share |
| `ceilings` | Keeps faults and chaotic geology from counting as such noise |
| `band` | Finds the frequencies at which a lateral filter has work to do |
| `shrinkage` | Shrinks local f-k coefficients against the model |
| `balance` | Gives a lateral filter data of even power and even noise, and takes its result back |
| `leakage` | Restores the signal that such a filter takes at edges, mutes and faults |
| `constants` | Every number that was set by trial |

Arrays are (traces, samples). A cube's traces lie inline after inline, and `grid` is then (inlines,
crosslines); for a gather it is (traces,). Periods are in samples, and frequencies in cycles per
sample.
"""
