"""Surface-consistent terms: how each source and each receiver colours its traces.

Model: after the line's deconvolution, the logarithm of a trace's power spectrum departs from the
line's mean by a term for its source and one for its receiver, and by the scatter of its own
reflectivity (Taner and Coburn, 1980). Both terms are of minimum phase, and are short in the
cepstrum. They are means over each station's traces, found in turn (Gauss-Seidel). Each lag is then
shrunk by how far it varies more among the stations than the long lags do, which hold only scatter.

No term depends on offset, so amplitudes against offset are kept. A station needs several traces to
have a term.

References
----------
Taner and Coburn (1980), Surface consistent estimation of source and receiver response functions,
SEG annual meeting.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import (
    RECEIVER,
    RECORD,
    SOURCE,
    Headers,
    LinePositions,
    trace_positions,
)
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.design import StationTable, stored_cepstrum


def station_tables(
    gathers: list[Gather], cepstra: Array, counted: Array, period: float
) -> tuple[StationTable, ...]:
    """Estimate the terms of the sources and of the receivers, so far as the headers name them.

    Parameters
    ----------
    gathers : The sample.
    cepstra : (traces, lags), of each of their traces' departure from the mean spectrum.
    counted : (traces,), false for those that are dead or too short.
    period : The dominant period, in samples.
    """
    if not counted.any():
        return ()
    lags = min(round(constants.STATION_PERIODS * period), cepstra.shape[1] // 2)
    residuals = cepstra[counted].astype(float)
    groups = {}
    for choices in (SOURCE, RECORD), (RECEIVER,):
        for headers in choices:
            places = np.concatenate([trace_positions(headers, x) for x in gathers])[counted]
            points, members, folds = np.unique(
                places, axis=0, return_inverse=True, return_counts=True
            )
            if np.count_nonzero(folds >= constants.LEAST_FOLD) >= constants.FEWEST_STATIONS:
                groups[headers] = points, members.ravel(), folds
                break

    terms = {headers: np.zeros((len(groups[headers][0]), lags)) for headers in groups}
    for _ in range(constants.STATION_SWEEPS):
        for headers, (_, members, folds) in groups.items():
            residuals[:, :lags] += terms[headers][members]
            terms[headers] = _shrunk_means(residuals, members, folds, lags)
            residuals[:, :lags] -= terms[headers][members]

    tables = []
    for headers, (points, _, _) in groups.items():
        kept = stored_cepstrum(terms[headers])
        if (rows := kept.any(axis=1)).any():
            stations = LinePositions(headers, points[rows])
            tables.append(StationTable(stations, _reach(headers, gathers), kept[rows]))
    return tuple(tables)


def station_cepstra(tables: tuple[StationTable, ...], gather: Gather) -> Array | None:
    """Sum the terms of each trace, as (traces, lags); or return None if there are none.

    Parameters
    ----------
    tables : The design's.
    gather : Its headers name the stations.
    """
    lags = max((table.cepstrum.shape[1] for table in tables), default=0)
    cepstra = np.zeros((len(gather.data), lags))
    for table in tables:
        places = trace_positions(table.stations.headers, gather)
        distances = np.linalg.norm(places[:, None] - table.stations.points, axis=2)
        there = distances.min(axis=1, keepdims=True) <= table.reach
        cepstra[:, : table.cepstrum.shape[1]] += table.cepstrum[distances.argmin(axis=1)] * there
    return cepstra if cepstra.any() else None


def _shrunk_means(cepstra: Array, members: Array, folds: Array, lags: int) -> Array:
    """Return each station's term, as (stations, lags)."""
    sums = np.zeros((len(folds), cepstra.shape[1]))
    np.add.at(sums, members, cepstra)
    known = folds >= constants.LEAST_FOLD
    means = sums / folds[:, None]
    means -= np.average(means[known], axis=0, weights=folds[known])
    means[:, 0] = 0  # the level is left alone
    variances = np.average(means[known] ** 2, axis=0, weights=folds[known])
    scatter = variances[lags : 2 * lags].mean()
    shares = np.clip(1 - scatter / (gaussian_filter1d(variances, 2)[:lags] + TINY), 0, 1)
    return means[:, :lags] * shares * known[:, None]


def _reach(headers: Headers, gathers: list[Gather]) -> float:
    """Return how far a trace may lie from a station: half the distance between receivers."""
    if headers == RECORD:
        return 0.0
    steps = np.concatenate(
        [np.linalg.norm(np.diff(trace_positions(RECEIVER, x), axis=0), axis=1) for x in gathers]
    )
    return float(np.median(steps[steps > 0])) / 2 if steps.any() else 0.0
