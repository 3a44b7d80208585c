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

    def _axes(self, fitted: fk.Fitted) -> tuple[Array, Array]:
        """The reduced variates of the ordered values, and of the fitted quantiles at their positions."""
        expected = fitted.distribution.ppf(fitted.positions(self.positions))
        return fitted.distribution.reduced_variate(fitted.sample.sorted), fitted.distribution.reduced_variate(expected)


class Slsc(_OnPaper):
    """Takara and Takasao's standard least-squares criterion: the r.m.s. miss over the 1% to 99% range."""

    name = "slsc"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        observed, expected = self._axes(fitted)
        ends = fitted.distribution.reduced_variate(fitted.distribution.ppf(np.array([[0.01, 0.99]])))
        return np.sqrt(fitted.total((observed - expected) ** 2) / fitted.sample.count) / (ends[:, 1] - ends[:, 0])


class Ppcc(_OnPaper):
    """The probability-plot correlation coefficient."""

    name = "ppcc"
    larger_is_better = True

    def evaluate(self, fitted: fk.Fitted) -> Array:
        x, y = (axis - (fitted.total(axis) / fitted.sample.count)[:, None] for axis in self._axes(fitted))
        return fitted.total(x * y) / np.sqrt(fitted.total(x * x) * fitted.total(y * y))
