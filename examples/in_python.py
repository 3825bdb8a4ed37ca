"""Usage: in_python.py STACK.sgy. Denoises a stack, and finds its brightest place at 25 Hz."""

import sys

import numpy as np
import segyio

import seisproc

with segyio.open(sys.argv[1], ignore_geometry=True) as file:
    traces, dt = file.trace.raw[:], segyio.tools.dt(file) / 1e6

clean = seisproc.surelet(traces, dt, strength=0.8)
section = seisproc.ewt_slices(clean, dt, freq=25)[25]
trace, sample = np.unravel_index(section.argmax(), section.shape)
print(f"Removed {100 * np.var(traces - clean) / np.var(traces):.0f}% of the energy.")
print(f"Brightest at 25 Hz: trace {trace + 1}, {1e3 * sample * dt:g} ms.")
