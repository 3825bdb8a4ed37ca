"""Dense forms of the convolution and its inversion, to test against."""

import numpy as np

from seisproc.transforms.admm import Objective

OBJECTIVES = [
    Objective(spiky=False, sparse=False, weight=0.01),
    Objective(spiky=False, sparse=True, weight=0.1),
    Objective(spiky=True, sparse=False, weight=0.5),
    Objective(spiky=True, sparse=True, weight=0.8),
]


def dense(wavelets, lead, weights):
    samples, length = wavelets.shape
    matrix = np.zeros((samples + length, samples))
    for time, wavelet in enumerate(wavelets):
        matrix[time : time + length, time] = wavelet
    return matrix[lead : lead + samples] * weights[:, None]


def reweighted_least_squares(matrix, data, objective):
    model = np.linalg.solve(matrix.T @ matrix + np.eye(len(data)), matrix.T @ data)
    for floor in np.geomspace(1e-2, 1e-7, 400):
        rows, columns = (
            0.5 / np.maximum(np.abs(x), floor) if one else np.ones_like(x)
            for x, one in ((data - matrix @ model, objective.spiky), (model, objective.sparse))
        )
        weighted = matrix.T * rows
        model = np.linalg.solve(
            weighted @ matrix + objective.weight * np.diag(columns), weighted @ data
        )
    return model
