"""Whether one model is a special case of another.

Names cannot tell: the Gumbel is a GEV, a line is a spline, and a factor is a log link on both location and scale.
So the larger model is asked to reproduce the quantiles of the smaller at every row.
"""

import numpy as np
import pandas as pd

from freqkit.engine.occurrence import RATE
from freqkit.fitted.fit import Fit
from freqkit.numerics import Array, Rows, quiet

PROBABILITIES = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])[:, None, None]
# As a share of the distribution's spread. A special case is met to rounding error, and a limiting one nearly so.
MISMATCH = 1e-5


@quiet
def is_nested(restricted: Fit, full: Fit) -> bool:
    """For fits to the same rows, in any order."""
    from scipy import optimize

    same_order = np.array_equal(full.fits.batch.bounds(), restricted.fits.batch.bounds(), equal_nan=True)
    mine, theirs = (np.arange(fit.nobs) if same_order else _order(fit) for fit in (full, restricted))
    # Away from the estimate, at which a term may happen to do nothing.
    estimate, errors = _estimate(restricted)
    wanted = _quantiles(restricted, estimate + errors * np.cos(np.arange(len(errors))) / 3, theirs)
    wanted = wanted if np.isfinite(wanted).all() else _quantiles(restricted, estimate, theirs)
    (start, steps), spread = _estimate(full), wanted[-2] - wanted[1]
    steps = np.where(steps > 0, steps, 0.1)

    def misses(moves: Array) -> Array:
        return ((_quantiles(full, start + steps * moves, mine) - wanted) / spread).ravel()

    nearest = optimize.least_squares(misses, np.zeros(len(start)), gtol=1e-12)
    if np.abs(nearest.fun).max() > MISMATCH:
        return False
    rates, special = _rate_terms(full)[mine], _rate_terms(restricted)[theirs]
    return bool(np.abs(rates @ np.linalg.lstsq(rates, special)[0] - special).max() < MISMATCH)


def _estimate(fit: Fit) -> tuple[Array, Array]:
    size = fit.plan.structure.size
    return fit.fits.coefficients[0, :size], np.sqrt(fit.fits.covariance[0].diagonal()[:size])


def _quantiles(fit: Fit, coefficients: Array, rows: Rows) -> Array:
    found = fit.plan.structure.frozen(coefficients[None], fit.fits.batch.designs).ppf(PROBABILITIES)[:, 0]
    return np.broadcast_to(found, (len(found), fit.nobs))[:, rows]


def _rate_terms(fit: Fit) -> Array:
    return np.ones((fit.nobs, 1)) if fit.model.rate_terms is None else fit.model.batch.designs[RATE][0].T


def _order(fit: Fit) -> Rows:
    """By value, and equal values by label."""
    labels = pd.factorize(fit.sample.index.to_flat_index(), sort=True)[0]
    return np.lexsort((labels, *(end[0] for end in fit.fits.batch.bounds())))
