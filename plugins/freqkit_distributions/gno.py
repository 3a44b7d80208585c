from collections.abc import Sequence

import numpy as np
from scipy import special

import freqkit as fk
from freqkit.numerics import Array, expm1_over
from freqkit_distributions.normal import Normal
from freqkit_distributions.shared.generalized import Generalized

# The likelihood always has a spike, but only at shapes that grow with the size of the sample.
SCAN = (0.3, 0.6, 0.9, 1.2, 1.5, 1.9, 2.4, 3.0, 4.0, 6.0)
L_SKEWNESS_SLOPE = np.sqrt(3 / (4 * np.pi))


class Gno(Generalized):
    """The generalised normal: ln(1 + shape (x - loc) / scale) / shape is standard normal.

    It is the three-parameter lognormal with either sign of skew, bounded at loc - scale / shape.
    """

    name = "gno"
    title = fk.Note("Generalised normal")
    kernel = Normal()
    parameters = (*kernel.parameters, fk.Parameter.shape(scan=(*(-value for value in SCAN[::-1]), 0.0, *SCAN)))

    def rough_shape(self, t3: Array) -> Array:
        return t3 / L_SKEWNESS_SLOPE * (1 + 0.28 * t3**2)

    def standard_lmoments(self, shape: Array) -> Sequence[Array]:
        near_zero, erf = np.abs(shape) < 1e-4, special.erf(shape / 2)
        l2 = np.exp(shape**2 / 2) * np.where(np.abs(shape) < 1e-8, np.pi**-0.5, erf / shape)
        t3 = (1 - 12 * special.owens_t(shape / np.sqrt(2), 3**-0.5)) / erf
        return expm1_over(shape, shape / 2), l2, np.where(near_zero, L_SKEWNESS_SLOPE * shape, t3)
