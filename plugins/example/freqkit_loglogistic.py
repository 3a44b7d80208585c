"""The log-logistic (Fisk) distribution: F(x) = 1 / (1 + (x / scale) ^ -shape), for x > 0."""

import numpy as np

import freqkit as fk
from freqkit.numerics import Array


class LogLogistic(fk.Distribution):
    name = "loglogistic"
    parameters = (fk.Parameter.scale(), fk.Parameter.shape(lower=0))
    domain = "positive"

    def logpdf(self, x: Array, scale: Array, shape: Array) -> Array:
        y = shape * np.log(x / scale)
        return np.log(shape / x) + y - 2 * np.logaddexp(0, y)

    def cdf(self, x: Array, scale: Array, shape: Array) -> Array:
        return 1 / (1 + (x / scale) ** -shape)

    def start(self, sample: fk.Batch) -> tuple[Array, Array]:
        return sample.quantile(0.5), 1 + sample.mean / sample.std


@fk.hookimpl
def freqkit_distributions() -> list[type[fk.Distribution]]:
    return [LogLogistic]
