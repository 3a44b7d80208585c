"""Distances between the fitted and the empirical distribution functions, with no small-sample modification."""

import numpy as np

import freqkit as fk
from freqkit.numerics import Array


class KolmogorovSmirnov(fk.Criterion):
    """D, the largest distance."""

    name = "ks"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        n, p = fitted.sample.count[:, None], fitted.distribution.cdf(fitted.sample.sorted)
        return np.fmax.reduce(np.maximum(fitted.rank / n - p, p - (fitted.rank - 1) / n), axis=-1)


class CramerVonMises(fk.Criterion):
    """W², the sum of squared distances."""

    name = "cvm"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        n, p = fitted.sample.count, fitted.distribution.cdf(fitted.sample.sorted)
        return 1 / (12 * n) + fitted.total((p - (fitted.rank - 0.5) / n[:, None]) ** 2)


class AndersonDarling(fk.Criterion):
    """A², which weights the tails; infinite if a value lies at or beyond the end of the support."""

    name = "ad"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        n, x = fitted.sample.count, fitted.sample.sorted
        share = (2 * fitted.rank - 1) / n[:, None]
        return -n - fitted.total(share * fitted.distribution.logcdf(x) + (2 - share) * fitted.distribution.logsf(x))
