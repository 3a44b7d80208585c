from collections.abc import Sequence

import numpy as np
from scipy import special

import freqkit as fk
from freqkit.numerics import Array
from freqkit_distributions.shared.generalized import Generalized
from freqkit_distributions.shared.location_scale import LocationScale

# Beyond 1 either way the density is infinite at the end of the support.
SCAN = (0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.97, 0.998)


class _Logistic(LocationScale):
    def standard_logpdf(self, z: Array) -> Array:
        return -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z)))

    def standard_scores(self, z: Array) -> fk.Scores:
        slope = np.tanh(-0.5 * z)
        return fk.Scores(self.standard_logpdf(z), [slope], [[0.5 * (slope * slope - 1)]])

    def standard_cdf(self, z: Array) -> Array:
        return special.expit(z)

    def standard_sf(self, z: Array) -> Array:
        return special.expit(-z)

    def standard_ppf(self, p: Array) -> Array:
        return special.logit(p)

    def standard_isf(self, q: Array) -> Array:
        return -special.logit(q)


class Glo(Generalized):
    """The generalised logistic: F(x) = 1 / (1 + (1 + shape (x - loc) / scale) ^ (-1 / shape)).

    It is bounded below if shape > 0 and above if shape < 0, at loc - scale / shape.
    """

    name = "glo"
    title = fk.Note("Generalised logistic")
    kernel = _Logistic()
    parameters = (
        *kernel.parameters,
        fk.Parameter.shape(regular=(-SCAN[-1], SCAN[-1]), scan=(*(-value for value in SCAN[::-1]), 0.0, *SCAN)),
    )

    def rough_shape(self, t3: Array) -> Array:
        return t3

    def standard_lmoments(self, shape: Array) -> Sequence[Array]:
        l2 = np.where(np.abs(shape) < 1, 1 / np.sinc(shape), np.inf)
        return np.where(np.abs(shape) < 1e-4, np.pi**2 / 6 * shape, (l2 - 1) / shape), l2, shape
