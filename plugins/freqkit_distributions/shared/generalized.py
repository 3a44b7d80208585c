"""Hosking's generalised families: z = (exp(shape y) - 1) / shape, where y has a standard kernel."""

from collections.abc import Callable, Sequence

import numpy as np

import freqkit as fk
from freqkit.numerics import Array, expm1_over, log1p_over
from freqkit_distributions.shared.location_scale import LocationScale

# Closer to zero than this, the derivatives in the shape cancel, and their series take over.
NEAR_ZERO = 1e-5


class Generalized(LocationScale):
    """At shape 0 it is the ``kernel``. ``rough_shape`` gives a shape with about a given L-skewness."""

    convention = fk.Note(
        "shape > 0 is a heavy upper tail: it is Coles's ξ, and minus Hosking's k or SciPy's genextreme c."
    )
    lmoment_range = "Its L-skewness must lie strictly between -1 and 1."

    kernel: LocationScale
    rough_shape: Callable[..., Array]

    def standard_logpdf(self, z: Array, shape: Array) -> Array:
        y = log1p_over(shape, z)
        return self.kernel.standard_logpdf(y) - shape * y

    def standard_cdf(self, z: Array, shape: Array) -> Array:
        return self.kernel.standard_cdf(_clipped_variate(z, shape))

    def standard_logcdf(self, z: Array, shape: Array) -> Array:
        return self.kernel.standard_logcdf(_clipped_variate(z, shape))

    def standard_sf(self, z: Array, shape: Array) -> Array:
        return self.kernel.standard_sf(_clipped_variate(z, shape))

    def standard_ppf(self, p: Array, shape: Array) -> Array:
        return expm1_over(shape, self.kernel.standard_ppf(p))

    def standard_isf(self, q: Array, shape: Array) -> Array:
        return expm1_over(shape, self.kernel.standard_isf(q))

    def standard_support(self, shape: Array) -> tuple[Array, Array]:
        low, high = (
            np.where(shape == 0, end, expm1_over(shape, end)) for end in self.kernel.standard_support()
        )
        return low, high

    def reduced_variate(self, x: Array, loc: Array, scale: Array, shape: Array) -> Array:
        return _clipped_variate((x - loc) / scale, shape)

    def start(self, sample: fk.Batch) -> Sequence[Array]:
        l1, l2, t3 = sample.lmoments(3)
        loc, scale, shape = self.placed(l1, l2, self.rough_shape(np.clip(np.nan_to_num(t3), -0.8, 0.8)))
        # Pull the end of the support back from the data.
        reach = np.maximum(shape * (loc - sample.min), shape * (loc - sample.max)) / scale
        return loc, scale, shape / np.maximum(reach / 0.9, 1.0)

    def standard_scores(self, z: Array, shape: Array) -> fk.Scores:
        y = log1p_over(shape, z)
        y_z = 1 / (shape * z + 1)
        damped = z * y_z
        y_s = (damped - y) * (1 / shape)
        y_ss = (damped * damped + 2 * y_s) * (-1 / shape)
        if (near_zero := np.abs(shape) < NEAR_ZERO).any():
            y_s = np.where(near_zero, z * z * (2 / 3 * shape * z - 0.5), y_s)
            y_ss = np.where(near_zero, z * z * z * (2 / 3 - 1.5 * shape * z), y_ss)

        value, (slope,), ((bend,),) = self.kernel.standard_scores(y)
        slope = slope - shape
        pull = bend * y_s - 1
        return fk.Scores(
            value - shape * y,
            [slope * y_z, slope * y_s - y],
            [
                [(bend - shape * slope) * y_z * y_z],
                [(pull - slope * damped) * y_z, (pull - 1) * y_s + slope * y_ss],
            ],
        )


def _clipped_variate(z: Array, shape: Array) -> Array:
    """y, infinite at and beyond the end of the support."""
    return np.where(shape * z <= -1, -np.inf * shape, log1p_over(shape, z))
