"""The injection test of a denoiser, which estimates its figures where no clean data exist.

The filter F is a black box. Known signal or noise is added to a real gather y, F is run again, and
the change in its output shows what F does to the like of it in y.

- `reflections` injects reflections s like those that `reflection_model` measures in the gather.
  The signal preserved is ⟨F(y + s) - F(y), s⟩ / ⟨s, s⟩.
- `noise` injects noise like the gather's, for Monte-Carlo SURE (Ramani, Blu and Unser, 2008, IEEE
  Transactions on Image Processing 17). That gives the SNR.
- `other_tool` serves `compare`, where F cannot be run again.
- `run` chooses among these, and returns a `result.InjectionResult`.

Each module lists its fitted numbers at its top. Unless one says otherwise, they were set by trial
on the models and records of benchmarks/figures/estimates.py. docs/figures.md has their errors.
"""
