"""How straight the data lie on the family's probability paper. With censoring, the exact values are judged."""

from dataclasses import dataclass

import numpy as np

import freqkit as fk
from freqkit.numerics import Array


@dataclass(frozen=True)
class _OnPaper(fk.Criterion):
    """``positions`` are the plotting positions, by name or as the constant a."""

    takes_censored = True
    positions: str | float = "hazen"


class Slsc(_OnPaper):
    """Takara and Takasao's standard least-squares criterion: the r.m.s. miss over the 1% to 99% range."""

    name = "slsc"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        paper, quantile = fitted.distribution.reduced_variate, fitted.distribution.ppf
        observed, expected = paper(fitted.sample.sorted), paper(quantile(fitted.positions(self.positions)))
        ends = paper(quantile(np.array([[0.01, 0.99]])))
        return np.sqrt(fitted.total((observed - expected) ** 2) / fitted.sample.count) / (ends[:, 1] - ends[:, 0])


class Ppcc(_OnPaper):
    """The correlation of the ordered values with the fitted quantiles; of their logs, for a log family."""

    name = "ppcc"
    larger_is_better = True

    def evaluate(self, fitted: fk.Fitted) -> Array:
        pair = fitted.sample.sorted, fitted.distribution.ppf(fitted.positions(self.positions))
        axes = (fitted.distribution.family.for_moments(fk.Batch(values))[1].values for values in pair)
        x, y = (axis - (fitted.total(axis) / fitted.sample.count)[:, None] for axis in axes)
        return fitted.total(x * y) / np.sqrt(fitted.total(x * x) * fitted.total(y * y))
