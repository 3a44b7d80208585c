"""Integration over probabilities."""

import functools

import numpy as np
from scipy import special

from freqkit.numerics.arrays import Array


@functools.cache
def unit_interval_rule(depth: float = 1e-15, step: float = 0.125) -> tuple[Array, Array]:
    """Tanh-sinh nodes p in (0, 1/2] and their weights; each node also stands for its mirror image 1 - p.

    The integral of f over (0, 1) is the sum of ``weights * (f(p) + f(1 - p))``. Giving only the lower half
    lets the caller evaluate the upper tail by ``isf(p)``, without rounding. The nodes reach down to about
    ``depth``, and the rule copes with the end singularities of quantile functions.
    """
    reach = np.arcsinh(-np.log(depth) / np.pi)
    t, spacing = np.linspace(0, reach, int(np.ceil(reach / step)) + 1, retstep=True)
    nodes = special.expit(-np.pi * np.sinh(t))
    weights = spacing * np.pi * np.cosh(t) * nodes * (1 - nodes)
    weights[0] /= 2
    return nodes, weights
