"""How a fitted distribution turns into years: one value a year, peaks at a rate, or some years of zero.

A frequency is one over a return period. Each kind may add a coefficient of its own, estimated apart from
the family's, which then follows the family's in every vector of coefficients.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np
from scipy import special

from freqkit.contracts import Batch, DataError, Frozen, Tail, Zeros, check_choice
from freqkit.numerics import Array
from freqkit.records.sample import Sample


@dataclass(frozen=True)
class Annual:
    """One value a year. ``tail`` is the side on which values are rare."""

    size: ClassVar[int] = 0
    zeros: ClassVar[Zeros] = "values"
    tail: str = "upper"

    @property
    def kind(self) -> Literal["maxima", "minima", "peaks"]:
        return "maxima" if self.tail == "upper" else "minima"

    def split(self, batch: Batch) -> tuple[Batch, Array, Array]:
        """What the family is fitted to, and this kind's own coefficients and their variances."""
        return batch, np.empty((len(batch), 0)), np.empty((len(batch), 0))

    def own_posterior(self, own: Array, count: Array, p: Array) -> Array:
        """Quantiles of the own coefficient's posterior, from its estimate and the number of values that were fitted."""
        return p

    def level(self, distribution: Frozen, own: Array, frequency: Array) -> Array:
        return distribution.isf(frequency) if self.tail == "upper" else distribution.ppf(frequency)

    def frequency(self, distribution: Frozen, own: Array, level: Array) -> Array:
        return distribution.sf(level) if self.tail == "upper" else distribution.cdf(level)

    def frequency_of(self, annual_chance: Array) -> Array:
        """The frequency of a level that is passed at least once in a year with this chance."""
        return annual_chance

    def log_chance_of_none(self, frequency: Array) -> Array:
        """The log of the chance that a year does not pass a level of this frequency."""
        return np.log1p(-frequency)

    def draw(self, distribution: Frozen, own: Array, uniforms: Array) -> Array:
        return distribution.isf(uniforms)


@dataclass(frozen=True)
class Peaks(Annual):
    """Peaks over a threshold, seen in ``years`` of record. The own coefficient is the log of their Poisson rate."""

    size = 1
    years: float = 1.0

    def split(self, batch: Batch) -> tuple[Batch, Array, Array]:
        return batch, np.log(batch.nobs / self.years)[:, None], 1 / batch.nobs[:, None]

    @property
    def kind(self) -> Literal["peaks"]:
        return "peaks"

    def own_posterior(self, own: Array, count: Array, p: Array) -> Array:
        return np.log(special.gammaincinv(count, p) / self.years)

    def level(self, distribution: Frozen, own: Array, frequency: Array) -> Array:
        return super().level(distribution, own, frequency / np.exp(own))

    def frequency(self, distribution: Frozen, own: Array, level: Array) -> Array:
        return super().frequency(distribution, own, level) * np.exp(own)

    def frequency_of(self, annual_chance: Array) -> Array:
        return -np.log1p(-annual_chance)

    def log_chance_of_none(self, frequency: Array) -> Array:
        return -frequency


@dataclass(frozen=True)
class WithZeros(Annual):
    """Years of zero are a point mass, whose probability is the own coefficient; the family describes the rest."""

    size = 1
    zeros = "mass"

    def split(self, batch: Batch) -> tuple[Batch, Array, Array]:
        # Where there are negative values, zero is just another value.
        zero = (batch.values == 0) & ~(batch.values < 0).any(axis=1, keepdims=True)
        share = (zero.sum(axis=1) / batch.nobs)[:, None]
        return batch.without(zero), share, share * (1 - share) / batch.nobs[:, None]

    def own_posterior(self, own: Array, count: Array, p: Array) -> Array:
        """With Jeffreys's prior. A cell that has never been dry has no mass, as its single fit has none."""
        return np.where(own > 0, special.betaincinv(count * own / (1 - own) + 0.5, count + 0.5, p), 0.0)

    def level(self, distribution: Frozen, own: Array, frequency: Array) -> Array:
        among_others = (frequency if self.tail == "upper" else frequency - own) / (1 - own)
        level = np.maximum(super().level(distribution, own, among_others), np.where(own > 0, 0.0, -np.inf))
        return np.where((among_others <= 0) | (among_others >= 1), 0.0, level)

    def frequency(self, distribution: Frozen, own: Array, level: Array) -> Array:
        others = (1 - own) * super().frequency(distribution, own, level)
        return np.where((level < 0) & (own > 0), self.tail == "upper", others if self.tail == "upper" else own + others)

    def draw(self, distribution: Frozen, own: Array, uniforms: Array) -> Array:
        return WithZeros().level(distribution, own, uniforms)


def occurrence_for(attrs: Mapping[Any, Any], tail: str | None, zeros: str | None) -> Annual:
    """What ``tail`` and ``zeros`` ask for, whatever the values are."""
    check_choice("tail", tail := tail or str(attrs.get("tail", "upper")), get_args(Tail))
    check_choice("zeros option", zeros or "mass", get_args(Zeros))
    return WithZeros(tail) if zeros == "mass" or (zeros is None and tail == "lower") else Annual(tail)


def occurrence_of(sample: Sample, tail: str | None, zeros: str | None) -> Annual:
    """For one sample, which has a mass at zero only if it has zeros and nothing below them."""
    asked, negative = occurrence_for(sample.attrs, tail, zeros), np.flatnonzero(sample.values < 0)
    if sample.is_peaks:
        return Peaks(asked.tail, float(sample.attrs["years"]))
    if zeros == "mass" and negative.size:
        place = sample.where(negative[0])
        raise DataError(f"The value at {place} is negative, so zero is no floor; drop zeros='mass'.")
    return asked if not negative.size and (sample.values == 0).any() else Annual(asked.tail)
