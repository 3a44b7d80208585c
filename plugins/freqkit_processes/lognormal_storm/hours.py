"""The lognormal of one hour's rain, for all hours at once. Parameters are (k, b, c) on the last axis."""

import numpy as np
import pandas as pd
from scipy import special

import freqkit as fk
from freqkit.numerics import Array, Mask, invert, jacobian, maximize, quiet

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
    mass = np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))
    mean = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi) / mass
    return np.where(np.isfinite(mean), mean, scores(x, params))


@quiet
def by_moments(samples: list[Array]) -> Array:
    """Hashino's moment solution; NaN without positive skew."""
    mean, sd, skew = np.array([(x.mean(), x.std(ddof=1), pd.Series(x).skew()) for x in samples]).T
    cv = np.where(skew > 0, 2 * np.sinh(np.arcsinh(skew / 2) / 3), np.nan)
    return np.stack([np.log1p(cv**2) ** -0.5, sd / cv - mean, sd / cv / np.sqrt(1 + cv**2)], -1)


@quiet
def by_likelihood(samples: list[Array], step: float) -> tuple[Array, Array, Array]:
    """Estimates, errors and statuses. Where three parameters have no maximum, b is held at 0."""
    x, family = pd.DataFrame(map(pd.Series, samples)).to_numpy(), fk.distribution("lognormal3")
    readings = fk.Batch.from_bounds(x - step / 2, x + step / 2)
    held, free = fk.Structure.of(family, {"b": 0.0}), fk.Structure.of(family)

    # The last coefficient is ln k where b is held, and otherwise the shape of the family's base, 1 / k.
    logs = fk.Batch(np.log(x))
    two, two_errors, two_found = _climb(
        held, readings, np.column_stack([logs.mean, -np.log(logs.std)]), np.log(K_RANGE)
    )
    k, _, c = two.T
    start = np.column_stack([c, np.log(c / k), 1 / k])
    three, errors, found = _climb(free, readings, start, np.reciprocal(K_RANGE)[::-1])
    two_errors[:, 1] = two[~two_found] = two_errors[~two_found] = np.nan
    status = np.where(found, "converged", np.where(two_found, "b held at 0", "no_solution"))
    return np.where(found[:, None], three, two), np.where(found[:, None], errors, two_errors), status


def _climb(structure: fk.Structure, readings: fk.Batch, start: Array, last: Array) -> tuple[Array, Array, Mask]:
    """Parameters, their errors, and where a maximum lies with the last coefficient inside the range ``last``."""

    def natural(coefficients: Array) -> Array:
        return np.roll(np.concatenate(structure.requested_parameters(coefficients), axis=-1), -1, axis=-1)

    llf = fk.Likelihood(structure, readings)
    llf.lower[:, -1], llf.upper[:, -1] = last
    best = maximize(llf, start, units=llf.units / 2, lower=llf.lower, upper=llf.upper, max_iterations=200)
    slopes = jacobian(natural, best.x, 1e-6 * llf.units)
    variances = np.einsum("rip,rpq,riq->ri", slopes, invert(-best.hessian), slopes)
    return natural(best.x), np.sqrt(variances), best.converged & ~best.held[:, -1]


@quiet
def implied_moments(params: Array) -> Array:
    """The mean, s.d. and skew."""
    k, b, c = params.T
    cv, mean = np.sqrt(np.expm1(k**-2)), c * np.exp(0.5 / k**2)
    return np.stack([mean - b, mean * cv, cv * (cv**2 + 3)], -1)
