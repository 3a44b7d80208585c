"""Unbiased sample L-moments."""

import numpy as np

from freqkit.numerics.arrays import Array, quiet


@quiet
def sorted_lmoments(ordered: Array, counts: Array, order: int) -> Array:
    """The first ``order`` L-moments as l1, l2, t3, t4, ..., in an array of shape (order, samples).

    Each row of ``ordered`` ascends, with ``counts`` values first and NaN after them. An L-moment that
    needs more values than a row has is NaN.
    """
    width = ordered.shape[-1]
    rank = np.arange(1, width + 1)
    # Measuring from the smallest value keeps a large offset out of the sums.
    heights = ordered - ordered[:, :1]
    n = np.array([[width]])
    if (counts < width).any():
        n = counts[:, None]
        heights = np.where(rank <= n, heights, 0.0)

    # The weights are discrete Legendre polynomials, by their recurrence.
    moments = np.empty((order, len(ordered)))
    previous, weights = np.zeros((1, width)), np.ones((1, width))
    for r in range(order):
        moments[r] = np.where(counts > r, np.einsum("sn,sn->s", heights, weights) / counts, np.nan)
        following = (2 * r + 1) * (2 * rank - n - 1) * weights - r * (n + r) * previous
        previous, weights = weights, following / ((r + 1) * (n - r - 1))
    moments[0] += ordered[:, 0]
    moments[2:] /= moments[1:2]
    return moments
