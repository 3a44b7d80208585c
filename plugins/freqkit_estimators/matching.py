"""Solve "the family's statistics equal the sample's", for the methods of moments and L-moments."""

from collections.abc import Callable, Sequence

import numpy as np

import freqkit as fk
from freqkit.numerics import Array, Derivatives, Rows, gauss_newton

TOLERANCE = 1e-6


class _Mismatch(fk.Objective):
    def __init__(
        self, structure: fk.Structure, batch: fk.Batch, statistics: Callable[..., Sequence[Array]], observed: Array
    ) -> None:
        super().__init__(structure, batch)
        self._statistics, self._observed = statistics, observed

    def residuals(self, coefficients: Array, rows: Rows) -> Array:
        """The misses, free of units: in the centre, in the log of the spread, and in the ratios."""
        size = self.structure.size
        params = [value[..., 0] for value in self.structure.parameters(coefficients)]
        model, observed = self._statistics(max(size, 2), *params), self._observed[:, rows]
        misses = [(model[0] - observed[0]) / observed[1], np.log(model[1] / observed[1])]
        misses += [model[order] - observed[order] for order in range(2, size)]
        return np.stack(np.broadcast_arrays(*misses[:size]), axis=-1)

    def value(self, coefficients: Array, rows: Rows) -> Array:
        return -0.5 * (self.residuals(coefficients, rows) ** 2).sum(axis=-1)

    def derivatives(self, coefficients: Array, rows: Rows) -> Derivatives:
        return gauss_newton(lambda at: self.residuals(at, rows), coefficients, 1e-5 * self.units[rows])

    @property
    def cost(self) -> int:
        return 4 * self.structure.size


def match(
    structure: fk.Structure, batch: fk.Batch, statistics: Callable[..., Sequence[Array]], observed: Array
) -> fk.Estimates:
    """Match as many statistics as there are coefficients. ``observed`` is (statistics, samples)."""
    mismatch = _Mismatch(structure, batch, statistics, observed)
    found = fk.search_maximum(mismatch)
    misses = np.abs(mismatch.residuals(found.coefficients, np.arange(len(batch))))
    # A limiting family has one parameter fewer, and so matches one statistic fewer.
    misses[found.status == fk.Status.LIMIT, -1] = 0.0
    matched = found.usable & (misses < TOLERANCE).all(axis=1)
    return fk.Estimates(found.coefficients, np.where(matched, found.status, fk.Status.NO_SOLUTION))
