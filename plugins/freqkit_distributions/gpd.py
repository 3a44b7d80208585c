from collections.abc import Sequence

import numpy as np

import freqkit as fk
from freqkit.numerics import Array
from freqkit_distributions.exponential import Exponential
from freqkit_distributions.gev import Gev
from freqkit_distributions.shared.generalized import Generalized


class Gpd(Generalized):
    """The generalised Pareto: F(x) = 1 - (1 + shape (x - loc) / scale) ^ (-1 / shape), for x ≥ loc.

    It is bounded above if shape < 0. Its shape is that of the GEV which its annual maxima follow.
    """

    name = "gpd"
    title = fk.Note("Generalised Pareto")
    kernel = Exponential()
    parameters = (*kernel.parameters, Gev.parameters[-1])

    def rough_shape(self, t3: Array) -> Array:
        return (3 * t3 - 1) / (1 + t3)

    def standard_lmoments(self, shape: Array) -> Sequence[Array]:
        mean = np.where(shape < 1, 1 / (1 - shape), np.inf)
        return mean, mean / np.abs(2 - shape), (1 + shape) / (3 - shape)
