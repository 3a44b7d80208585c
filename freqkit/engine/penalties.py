"""The quadratic penalties of smooth terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from freqkit.numerics import Array, Derivatives


class Penalty(NamedTuple):
    """One term's roughness is the squared length of ``root`` times all the coefficients. No weight means "choose"."""

    root: Array
    weight: float | None

    @property
    def matrix(self) -> Array:
        return self.weight * self.root.T @ self.root

    def shrinkage(self, covariance: Array) -> float:
        """The degrees of freedom that it takes away."""
        return float(np.vdot(covariance, self.matrix))


def roughness_of(penalties: Sequence[Penalty]) -> Array:
    """The matrix S with which the log-likelihood loses b'Sb / 2."""
    return sum(each.matrix for each in penalties)


def penalised(derivatives: Derivatives, coefficients: Array, roughness: Array) -> Derivatives:
    if roughness is None:
        return derivatives
    (value, gradient, hessian), pull = derivatives, coefficients @ roughness
    return value - np.vecdot(coefficients, pull) / 2, gradient - pull, hessian - roughness
