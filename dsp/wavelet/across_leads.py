"""Each lead as the others predict it. The heart spans few dimensions; most noise does not."""

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel

_MEMORY = 0.9  # of the leads' correlation, from one window to the next
_NEAR_CELLS = 4
_NEAR_WEIGHT = 0.5
_RIDGE = 1e-3


@kernel
def learn_correlation(detail: FloatArray, stride: int, correlation: FloatArray) -> FloatArray:
    """Update one scale's running correlation; return it as a covariance at the window's powers.

    A correlation is bounded, so no artefact is remembered for longer than any other window.
    """
    leads = len(correlation)
    covariance = np.zeros((leads, leads))
    _add_products(detail, 0, len(detail), stride, covariance)
    sizes = np.empty(leads)
    for lead in range(leads):
        sizes[lead] = np.sqrt(covariance[lead, lead]) + 1e-30
    seen = _MEMORY * correlation[0, 0] + 1
    for one in range(leads):
        for other in range(one + 1):
            size = sizes[one] * sizes[other]
            now = 1.0 if one == other else covariance[one, other] / size
            correlation[one, other] = _MEMORY * correlation[one, other] + now
            covariance[one, other] = size * correlation[one, other] / seen
    return covariance


@kernel
def predict(
    detail: FloatArray, covariance: FloatArray, cell: int, stride: int, first: int, stop: int
) -> FloatArray:
    """Cells `first` to `stop` of the signal's and the template's columns, from the other leads.

    The regression follows the cells on either side, so a lead in a burst of noise is left out,
    and an unusual beat teaches its own direction.
    """
    leads = len(covariance)
    predicted = np.zeros((min(stop * cell, len(detail)) - first * cell, 2 * leads))
    if leads == 1:
        return predicted
    lowest = max(first - _NEAR_CELLS, 0)
    cells = min(stop + _NEAR_CELLS, (len(detail) + cell - 1) // cell) - lowest
    products = np.zeros((cells, leads, leads))
    for index in range(cells):
        start = (lowest + index) * cell
        _add_products(detail, start, min(start + cell, len(detail)), stride, products[index])
    precision = np.empty((leads, leads))
    flat, flat_products = precision.reshape(-1), products.reshape(cells, -1)
    for index in range(first - lowest, stop - lowest):
        flat[:] = covariance.reshape(-1)
        for near in range(max(index - _NEAR_CELLS, 0), min(index + _NEAR_CELLS + 1, cells)):
            if near != index:
                for at in range(len(flat)):
                    flat[at] += _NEAR_WEIGHT / (2 * _NEAR_CELLS) * flat_products[near, at]
        _invert(precision)
        start = (lowest + index) * cell
        for lead in range(leads):
            scale = 1 / precision[lead, lead]
            for row in range(start, min(start + cell, len(detail))):
                signal = template = 0.0
                for other in range(leads):
                    signal += precision[lead, other] * detail[row, other]
                    template += precision[lead, other] * detail[row, leads + other]
                out = row - first * cell
                predicted[out, lead] = detail[row, lead] - scale * signal
                predicted[out, leads + lead] = detail[row, leads + lead] - scale * template
    return predicted


@kernel
def _add_products(detail: FloatArray, first: int, stop: int, stride: int, sums: FloatArray) -> None:
    """The lower triangle of the mean products of the signal's columns."""
    share = 1 / ((stop - first + stride - 1) // stride)
    for row in range(first, stop, stride):
        for one in range(len(sums)):
            value = share * detail[row, one]
            for other in range(one + 1):
                sums[one, other] += value * detail[row, other]


@kernel
def _invert(matrix: FloatArray) -> None:
    """In place, given the lower triangle of a covariance, by sweeping each pivot."""
    size = len(matrix)
    for one in range(size):
        matrix[one, one] = matrix[one, one] * (1 + _RIDGE) + 1e-60
        for other in range(one):
            matrix[other, one] = matrix[one, other]
    for pivot in range(size):
        inverse = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for column in range(size):
            matrix[pivot, column] *= inverse
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
