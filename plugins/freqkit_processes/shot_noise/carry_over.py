"""Flow that one month hands to the next."""

import numpy as np
from scipy import optimize

from freqkit.numerics import Array


def fast_enough(mean: Array, recession: Array, steps: float) -> Array:
    """The recession, raised where the monthly means fall faster than it would let them."""
    falls = np.log(np.maximum(np.roll(mean, 1) / mean, mean / np.roll(mean, -1)))
    return np.maximum(recession, 2 * falls / steps)


def inflow_for(mean: Array, recession: Array, steps: float) -> Array:
    """Each month's rate × jump that keeps the twelve means, as nearly as a recession of that speed lets it.

    A month has ``steps`` steps.
    """
    u, identity = recession * steps, np.eye(12)
    previous = np.roll(identity, -1, axis=1)
    # The month's end state and its mean, as linear maps of the levels that each month tends to.
    ends = np.linalg.solve(identity - np.exp(-u)[:, None] * previous, np.diag(-np.expm1(-u)))
    carried = -np.expm1(-u) / u
    response = carried[:, None] * (previous @ ends) + np.diag(1 - carried)
    relative = response * mean / mean[:, None]
    return optimize.lsq_linear(relative, np.ones(12), (0.01, np.inf), "bvls").x * mean * recession
