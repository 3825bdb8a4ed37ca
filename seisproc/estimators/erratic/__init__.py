"""Erratic noise: spikes, bursts, swell and bad channels, which stand far above their neighbours.

It is treated by outlier detection in time and frequency, as swell noise commonly is. A cell of a
trace's spectrogram is an outlier if its power is several times the most that signal would explain
there. It is then replaced by what the neighbouring traces predict.

| Module | Job |
|---|---|
| `spikes` | Finds single samples by their interpolation error |
| `excess` | Measures each cell's power over what signal would explain |
| `openings` | The filters across the traces that give that level |
| `shot` | Adds to it the waves that spread from a source: first arrivals and ground roll |
| `remove` | Searches a gather, or the lines of a cube, and replaces the outliers |
| `constants` | Every number that was set by trial |
"""
