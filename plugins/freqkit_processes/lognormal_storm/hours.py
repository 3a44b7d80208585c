"""The lognormal of one hour's rain, for all hours at once. Parameters are (k, b, c) on the last axis."""

import numpy as np
import pandas as pd
from scipy import special

from freqkit.numerics import Array, Rows, differentiate, invert, maximize, quiet

# A larger k is as good as normal, and leaves b and c undetermined; a smaller one has a skew above 400.
K_RANGE = (0.5, 20.0)


def gauge_step(wet: Array) -> float:
    """The step of which all readings are multiples; 0 if they are not rounded."""
    values = np.unique(np.round(wet / wet.max(), 9)) * wet.max()
    step = np.diff(values, prepend=0).min()
    if step < 1e-5 * wet.max():
        return 0.0
    multiples = np.round(values / step)
    step = values.sum() / multiples.sum()
    return float(f"{step:.6g}") if np.abs(values / step - multiples).max() < 0.01 else 0.0


@quiet
def scores(x: Array, params: Array) -> Array:
    """y = k ln((x + b)/c); minus infinity below the bound."""
    k, b, c = np.moveaxis(params, -1, 0)
    return k * np.log(np.maximum(x + b, 0) / c)


@quiet
def reading_scores(x: Array, params: Array, step: float) -> Array:
    """The mean score over each reading's interval."""
    if not step:
        return scores(x, params)
    low, high = scores(x - step / 2, params), scores(x + step / 2, params)
    mean = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi) / _mass(low, high)
    return np.where(np.isfinite(mean), mean, scores(x, params))


def _mass(low: Array, high: Array) -> Array:
    return np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))


@quiet
def by_moments(samples: list[Array]) -> Array:
    """Hashino's moment solution; NaN without positive skew."""
    mean, sd, skew = np.array([(x.mean(), x.std(ddof=1), pd.Series(x).skew()) for x in samples]).T
    cv = np.where(skew > 0, 2 * np.sinh(np.arcsinh(skew / 2) / 3), np.nan)
    return np.stack([np.log1p(cv**2) ** -0.5, sd / cv - mean, sd / cv / np.sqrt(1 + cv**2)], -1)


@quiet
def by_likelihood(samples: list[Array], step: float) -> tuple[Array, Array, Array]:
    """Estimates, errors and statuses. Where three parameters have no maximum, b is held at 0."""
    unit = np.array([sample.mean() for sample in samples])
    tallies = [np.unique(sample / mean, return_counts=True) for sample, mean in zip(samples, unit, strict=True)]
    width = max(len(values) for values, _ in tallies)
    x = np.array([np.pad(values, (0, width - len(values)), "edge") for values, _ in tallies])
    counts = np.array([np.pad(count, (0, width - len(count))) for _, count in tallies])
    half = (step / 2 / unit)[:, None]

    def natural(points: Array) -> Array:
        return np.stack([np.exp(points[..., 0]), points[..., 1], np.exp(points[..., 2])], -1)

    def llf(points: Array, rows: Rows) -> Array:
        params = natural(points)[..., None, :]
        if step:
            terms = np.log(_mass(scores(x[rows] - half[rows], params), scores(x[rows] + half[rows], params)))
        else:
            terms = np.log(params[..., 0] / (x[rows] + params[..., 1])) - scores(x[rows], params) ** 2 / 2
        return (counts[rows] * terms).sum(axis=-1)

    def climb(start: Array, reach: float) -> tuple[Array, Array, Array]:
        low, high = (
            np.array([np.log(K_RANGE[0]), -reach, -np.inf]),
            np.array([np.log(K_RANGE[1]), reach, np.inf]),
        )
        best = maximize(
            lambda points, rows: differentiate(llf, points, rows, np.full(3, 1e-4)),
            np.clip(start, low, high),
            units=np.full(3, 0.5),
            lower=low,
            upper=high,
            max_iterations=200,
        )
        errors = np.sqrt(np.einsum("rpp->rp", invert(-best.hessian, best.held)))
        return best.x, np.where(best.held, np.nan, errors), best.converged & ~best.held[:, 0]

    logs = [np.log(sample / mean) for sample, mean in zip(samples, unit, strict=True)]
    two, two_errors, two_found = climb(np.array([[-np.log(v.std()), 0, v.mean()] for v in logs]), 0.0)
    three, errors, found = climb(two, np.inf)
    params, errors = (
        natural(np.where(found[:, None], three, two)),
        np.where(found[:, None], errors, two_errors),
    )
    errors = errors * np.where([True, False, True], params, 1)
    units = np.where((found | two_found)[:, None], np.stack([np.ones_like(unit), unit, unit], -1), np.nan)
    return (
        params * units,
        errors * units,
        np.where(found, "converged", np.where(two_found, "b held at 0", "no_solution")),
    )


@quiet
def implied_moments(params: Array) -> Array:
    """The mean, s.d. and skew."""
    k, b, c = params.T
    cv, mean = np.sqrt(np.expm1(k**-2)), c * np.exp(0.5 / k**2)
    return np.stack([mean - b, mean * cv, cv * (cv**2 + 3)], -1)
