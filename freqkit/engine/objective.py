"""A smooth function of the coefficients, one for each sample of a batch, that an estimator maximises."""

from functools import cached_property

import numpy as np

from freqkit.contracts import Batch, Structure
from freqkit.numerics import Array, Derivatives, Rows, differentiate

# Samples are evaluated in groups of about this many values, so that the temporaries stay in the cache,
# while each operation is still long enough for threads to overlap.
GROUP_VALUES = 80_000
FIRST_STEP = 1e-4


class Objective:
    """Give `value`; override `derivatives` if finite differences are not wanted.

    Attributes:
        start: Rough coefficients for each sample.
        units: The size of a large step in each.
        lower: Bounds on the coefficients that an estimate may rest on.
        upper: See ``lower``.
        spiky: Whether it can grow without limit at the end of a support, as a likelihood can.
    """

    spiky = False

    def __init__(self, structure: Structure, batch: Batch) -> None:
        self.structure, self.batch = structure, batch
        self.start, self.units = structure.start(batch)
        self.lower, self.upper = (bound[None].repeat(len(batch), axis=0) for bound in structure.bounds)

    @cached_property
    def other_starts(self) -> list[Array]:
        """Those after the first, if the family offers several."""
        return [self.structure.start(self.batch, candidate)[0] for candidate in range(1, self.structure.candidates)]

    def value(self, coefficients: Array, rows: Rows) -> Array:
        """The objective of the samples ``rows`` at coefficients (..., rows, p); not finite where impossible."""
        raise NotImplementedError

    def derivatives(self, coefficients: Array, rows: Rows) -> Derivatives:
        """The value, gradient and Hessian at coefficients (rows, p)."""
        return differentiate(self.value, coefficients, rows, FIRST_STEP * self.units[rows])

    @property
    def cost(self) -> int:
        """About how many values `derivatives` holds in one array for one sample."""
        size = self.structure.size
        return int(self.batch.values.shape[1] * (1 + size + size * size))

    def __call__(self, coefficients: Array, rows: Rows) -> Derivatives:
        """`derivatives`, a group of samples at a time."""
        group = max(GROUP_VALUES // self.cost, 1)
        if len(rows) <= group:
            return self.derivatives(coefficients, rows)
        parts = [self.derivatives(coefficients[i : i + group], rows[i : i + group]) for i in range(0, len(rows), group)]
        value, gradient, hessian = map(np.concatenate, zip(*parts, strict=True))
        return value, gradient, hessian
