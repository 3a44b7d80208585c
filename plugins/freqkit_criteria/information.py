"""Criteria built on the log-likelihood."""

import numpy as np

import freqkit as fk
from freqkit.numerics import Array


class _OnLikelihood(fk.Criterion):
    takes_censored = True
    uses_likelihood = True


class LogLikelihood(_OnLikelihood):
    """The log-likelihood, in the data's own units."""

    name = "mll"
    aliases = ("llf",)
    larger_is_better = True

    def evaluate(self, fitted: fk.Fitted) -> Array:
        return fitted.llf


class Aic(_OnLikelihood):
    """Akaike's criterion, 2k - 2 llf."""

    name = "aic"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        return 2 * fitted.size - 2 * fitted.llf


class Aicc(_OnLikelihood):
    """AIC + 2k(k + 1)/(n - k - 1), for short records; infinite if n ≤ k + 1."""

    name = "aicc"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        n = fitted.sample.nobs
        return 2 * fitted.size * n / np.maximum(n - fitted.size - 1, 0) - 2 * fitted.llf


class Bic(_OnLikelihood):
    """Schwarz's criterion, k ln n - 2 llf."""

    name = "bic"

    def evaluate(self, fitted: fk.Fitted) -> Array:
        return fitted.size * np.log(fitted.sample.nobs) - 2 * fitted.llf
