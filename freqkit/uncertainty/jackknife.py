"""Which refits a jackknife needs. One for every row would cost the square of the sample's length.

Rows that differ only in their value pull on the estimate as a smooth function of that value, so a long sample is
refitted without a few of them, and the rest are read off the curve. Rows with covariates are left out in groups.
"""

from collections.abc import Callable

import numpy as np

from freqkit.contracts import Batch
from freqkit.numerics import Array, Curve, Rows

# Up to this many distinct rows of a kind are each left out. Of more, so many at each end and so many between.
EVERY_ROW, AT_EACH_END, BETWEEN = 200, 10, 80
# Where that is still more refits than this, as many groups serve: the error is then itself uncertain by 3%.
GROUPS = 500
Refit = Callable[[Rows, Rows], Array]


def jackknifed(batch: Batch, refit: Refit) -> Array:
    """The coefficients without each row, or each group of rows, in turn.

    ``refit(labels, wanted)`` fits the sample once for each of ``wanted``, without the rows that have that label.
    """
    lower, upper = (end[0] for end in batch.bounds())
    place = np.where(np.isfinite(lower), lower, upper)
    scheme = [rows for rows in (batch.floor, batch.ceiling, batch.historic, batch.weights) if rows is not None]
    rest = np.vstack([np.isfinite(lower), upper - lower, *scheme, *(design[0] for design in batch.designs.values())])
    # Equal rows leave equal samples behind, and a paleoflood record has thousands.
    table, distinct, copies = np.unique(np.vstack([rest, place]), axis=1, return_index=True, return_inverse=True)
    kinds = np.split(np.arange(len(distinct)), 1 + np.flatnonzero((table[:-1, 1:] != table[:-1, :-1]).any(axis=0)))
    knots = [kind[_knots(len(kind))] for kind in kinds]
    if len(chosen := np.concatenate(knots)) > GROUPS:
        # Dealt from a sorted pack, so that the order of the rows does not matter.
        labels = np.empty(len(place), int)
        labels[np.argsort(copies.ravel(), kind="stable")] = np.random.default_rng(0).permutation(len(place)) % GROUPS
        return refit(labels, np.arange(GROUPS))
    found = refit(np.arange(len(place)), distinct[chosen])
    coefficients = np.empty((len(distinct), found.shape[1]))
    coefficients[chosen] = found
    for kind, known in zip(kinds, knots, strict=True):
        if (between := np.setdiff1d(kind, known)).size:
            for column in coefficients.T:
                column[between] = Curve(table[-1, known], column[known])(table[-1, between])
    return coefficients[copies.ravel()]


def _knots(count: int) -> Rows:
    """Ranks that are evenly spaced in their log-odds, as the values roughly are."""
    if count <= EVERY_ROW:
        return np.arange(count)
    odds = np.geomspace(AT_EACH_END / (count - AT_EACH_END), (count - AT_EACH_END) / AT_EACH_END, BETWEEN)
    ends, between = np.arange(AT_EACH_END), np.rint((count - 1) * odds / (1 + odds)).astype(int)
    return np.unique(np.concatenate([ends, between, count - 1 - ends]))
