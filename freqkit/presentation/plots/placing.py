"""Where the observations lie on a plot."""

import numpy as np

from freqkit.contracts import Batch, DataError, Positions, plotting_positions
from freqkit.fitted.fit import Fit
from freqkit.numerics import Array, quiet


def check_stationary(fit: Fit, what: str) -> None:
    if fit.model.terms:
        raise DataError(f"{what} needs one distribution for all rows; with covariates, use plot_residuals().")


def ends_of(batch: Batch) -> tuple[Array, Array]:
    lower, upper = batch.bounds()
    return lower[0], upper[0]


def period_of(fit: Fit, p: Array) -> Array:
    return 1 / (fit.rate * (1 - p if fit.plan.occurrence.tail == "upper" else p))


@quiet
def placed(batch: Batch, formula: Positions) -> tuple[Array, Array, Array]:
    """Each observation's plotting position, in ascending order, and its ends.

    An interval ranks by its middle. An open-ended one sits at the position of its own end.
    """
    lower, upper = (end[batch.present[0]] for end in ends_of(batch))
    closed = np.isfinite(upper - lower)
    keys = np.where(closed, lower / 2 + upper / 2, np.where(np.isfinite(lower), lower, upper))
    floor = None if batch.floor is None else batch.floor[batch.present][None]
    ranked = Batch.from_bounds(np.where(closed, keys, lower)[None], np.where(closed, keys, upper)[None], floor=floor)
    order = np.argsort(keys, kind="stable")
    keys, closed, known = keys[order], closed[order], plotting_positions(ranked, formula)[0, : closed.sum()]
    p = np.interp(keys, keys[closed], known)
    p[closed] = known
    return p, lower[order], upper[order]
