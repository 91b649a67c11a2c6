"""Each lead as the others predict it. The heart spans few dimensions; most noise does not.

The covariance behind the regression counts the templates as heart in full. Of the residual, only
a share is taken to be common to the leads; the rest is each lead's own noise.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import inner_kernel, kernel

_MEMORY = 0.9  # of the leads' correlation, from one window to the next
_NEAR_WEIGHT = 2.0  # of a cell and of each neighbour, against 1 for the running covariance
_COMMON_SHARE = 0.6  # over a window, and in a cell with no template
_COMMON_SHARE_OF_A_CELL = 0.1
_RIDGE = 1e-3


@kernel
def learn_correlation(detail: FloatArray, stride: int, correlation: FloatArray) -> FloatArray:
    """Update one scale's running correlation; return it as a covariance at the window's powers.

    A correlation is bounded, so no artefact is remembered for longer than any other window.
    """
    leads = len(correlation)
    covariance = np.zeros((leads, leads))
    _add_products(detail, 0, len(detail), stride, _COMMON_SHARE, covariance)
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
    detail: FloatArray, covariance: FloatArray, cover: FloatArray, cell: int, first: int, stop: int
) -> FloatArray:
    """Cells `first` to `stop` of the signal's and the template's columns, from the other leads.

    The regression is local, so a lead in a burst of noise is left out, and an unusual beat
    teaches its own direction. `cover` is 1 in the cells that have a template.
    """
    leads = len(covariance)
    predicted = np.zeros((min(stop * cell, len(detail)) - first * cell, 2 * leads))
    if leads == 1:
        return predicted
    lowest = max(first - 1, 0)
    cells = min(stop + 1, len(cover)) - lowest
    products = np.zeros((cells, leads, leads))
    for index in range(cells):
        start = (lowest + index) * cell
        end, stride = min(start + cell, len(detail)), max(cell // 4, 1)
        common = _COMMON_SHARE + cover[lowest + index] * (_COMMON_SHARE_OF_A_CELL - _COMMON_SHARE)
        _add_products(detail, start, end, stride, common, products[index])
    precision = np.empty((leads, leads))
    for index in range(first - lowest, stop - lowest):
        before, after = max(index - 1, 0), min(index + 1, cells - 1)
        for one in range(leads):
            for other in range(one + 1):
                near = products[before, one, other] + products[index, one, other]
                near += products[after, one, other]
                precision[one, other] = covariance[one, other] + _NEAR_WEIGHT * near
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


@inner_kernel
def _add_products(
    detail: FloatArray, first: int, stop: int, stride: int, common: float, sums: FloatArray
) -> None:
    """The lower triangle of the covariance over these rows."""
    leads, share = len(sums), 1 / ((stop - first + stride - 1) // stride)
    for row in range(first, stop, stride):
        signal, template = detail[row, :leads], detail[row, leads:]
        for one in range(leads):
            residual = signal[one] - template[one]
            of_signal = share * common * residual
            of_template = share * template[one] - of_signal
            for other in range(one + 1):
                sums[one, other] += of_signal * signal[other] + of_template * template[other]
            sums[one, one] += share * (1 - common) * residual * residual


@inner_kernel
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
