"""Damped Newton ascent on many small problems at once."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freqkit.numerics.arrays import Array, Derivatives, Mask, Rows, quiet

# A step that promises less than this gain and still fails has met rounding noise, not a slope.
NOISE_FLOOR = 1e-6
# On a plateau that runs off to infinity the gain vanishes but the step does not.
SETTLED_STEP = 1e-2
SHORTEST_STEP = 1e-9


class Optimum(NamedTuple):
    """Where each problem ended. ``held`` marks coordinates that rest on a bound."""

    x: Array
    value: Array
    gradient: Array
    hessian: Array
    converged: Mask
    held: Mask
    iterations: Array


@quiet
def maximize(
    objective: Callable[[Array, Rows], Derivatives],
    start: Array,
    *,
    units: Array = 1.0,
    lower: Array = -np.inf,
    upper: Array = np.inf,
    tolerance: float = 1e-8,
    max_iterations: int = 80,
) -> Optimum:
    """Climb from each row of ``start`` to a local maximum inside a box.

    Args:
        objective: Takes points (rows, p) and the indices of their problems, and returns values, gradients
            and Hessians. A value that is not finite marks a point outside the domain.
        start: One point for each problem.
        units: The largest sensible step in each coordinate.
        lower: Bounds that may be reached; equal bounds hold a coordinate.
        upper: See ``lower``.
        tolerance: Stop when a Newton step promises to gain under half of this.
        max_iterations: The most evaluations of one problem.

    A problem has converged only where its Hessian is negative definite in the free coordinates.
    """
    count, size = start.shape
    units, lower, upper = (np.broadcast_to(array, start.shape).astype(float) for array in (units, lower, upper))
    x = np.clip(start, lower, upper)
    value, gradient, hessian = objective(x, np.arange(count))
    result = Optimum(
        x, value, gradient, hessian, np.zeros(count, bool), np.zeros((count, size), bool), np.ones(count, int)
    )
    rows = np.flatnonzero(_finite(value, gradient, hessian))
    length = np.ones(count)
    stuck = np.zeros(count, bool)

    # `take` is several times faster than indexing for these narrow arrays, and this loop is every fit's overhead.
    for iteration in range(1, max_iterations + 1):
        here, slope, curve, low, high, unit = (
            a.take(rows, axis=0) for a in (x, gradient, hessian, lower, upper, units)
        )
        held = ((here <= low) & (slope <= 0)) | ((here >= high) & (slope >= 0))
        step, concave = _newton_step(slope, curve, held)
        gain = np.einsum("rp,rp->r", step, slope)
        reach = functools.reduce(np.maximum, np.abs(step / unit).T)
        done = concave & (reach < SETTLED_STEP) & (gain < np.where(stuck[rows], NOISE_FLOOR, tolerance))
        going = ~done & (length[rows] > SHORTEST_STEP) & np.isfinite(gain) & (iteration < max_iterations)
        step *= np.where(done, 1.0, length[rows] / np.maximum(reach, 1.0))[:, None]
        trial = _advance(here, step, low, high)

        if not going.all():
            ended, final = np.flatnonzero(~going), np.flatnonzero(done)
            result.held[rows[ended]], result.iterations[rows[ended]] = held.take(ended, axis=0), iteration
            # The last step is too small to need checking, and doubles the correct digits.
            x[rows[final]], result.converged[rows[final]] = trial.take(final, axis=0), True
            value[rows[final]] += gain[final] / 2
            rows, trial = rows[going], trial.compress(going, axis=0)
        if not rows.size:
            break
        found = objective(trial, rows)
        better = _finite(*found) & (found[0] > value[rows])
        moved = rows[better]
        for kept, new in zip((x, value, gradient, hessian), (trial, *found), strict=True):
            kept[moved] = new.compress(better, axis=0)
        length[rows] = np.where(better, np.minimum(1.0, 3 * length[rows]), 0.3 * length[rows])
        stuck[rows] = ~better
    return result


@quiet
def invert(information: Array, held: Mask = False) -> Array:
    """Inverses of positive definite matrices (rows, p, p), NaN for others; held coordinates get zeros."""
    count, size, _ = information.shape
    held = np.broadcast_to(held, (count, size))
    identity = np.broadcast_to(np.eye(size), information.shape)
    inverse, definite = _solve(_without(information, held), identity * ~held[:, None, :])
    inverse[~definite] = np.nan
    return (inverse + inverse.transpose(0, 2, 1)) / 2


def _finite(value: Array, gradient: Array, hessian: Array) -> Mask:
    return np.isfinite(value + np.einsum("rp->r", gradient) + np.einsum("rpq->r", hessian))


def _advance(x: Array, step: Array, lower: Array, upper: Array) -> Array:
    """Step as far as the first bound in the way, and land exactly on it."""
    free = x + step
    if np.all((lower < free) & (free < upper)):
        return free
    bound = np.where(step > 0, upper, lower)
    room = (bound - x) / step
    room[~(room > 0)] = np.inf
    fraction = functools.reduce(np.minimum, room.T, np.ones(len(x)))[:, None]
    return np.where(room <= fraction, bound, np.clip(x + fraction * step, lower, upper))


def _without(matrices: Array, held: Mask) -> Array:
    if not held.any():
        return matrices
    return np.where(held[:, :, None] | held[:, None, :], np.eye(held.shape[1]), matrices)


def _newton_step(gradient: Array, hessian: Array, held: Mask) -> tuple[Array, Mask]:
    curvature, gradient = _without(-hessian, held), np.where(held, 0.0, gradient)
    solution, concave = _solve(curvature, gradient[:, :, None])
    step = solution[:, :, 0]
    if not concave.all():
        step[~concave] = _saddle_free_step(gradient[~concave], curvature[~concave])
        step[held] = 0.0
    return step, concave


def _saddle_free_step(gradient: Array, curvature: Array) -> Array:
    """Turn negative curvature over, so that the step climbs. Scaling first keeps it independent of units."""
    scale = np.sqrt(np.abs(np.einsum("rpp->rp", curvature)))
    scale = np.where(scale > 0, scale, np.where(gradient != 0, np.abs(gradient), 1.0))
    scaled = np.clip(curvature / scale[:, :, None] / scale[:, None, :], -1e100, 1e100)
    eigenvalues, vectors = np.linalg.eigh(scaled)
    along = np.einsum("rpq,rp->rq", vectors, gradient / scale) / np.maximum(np.abs(eigenvalues), 1e-10)
    return np.einsum("rpq,rq->rp", vectors, along) / scale


def _solve(matrices: Array, right: Array) -> tuple[Array, Mask]:
    """Gauss-Jordan elimination across the batch. Unlike LAPACK's, it tells which matrices are definite."""
    size = matrices.shape[-1]
    table = np.concatenate([matrices, right], axis=2).transpose(1, 2, 0).copy()
    definite = np.ones(len(matrices), bool)
    for i in range(size):
        definite &= table[i, i] > 0
        row = table[i] / table[i, i]
        table -= table[:, i, None] * row
        table[i] = row
    return table[:, size:].transpose(2, 0, 1).copy(), definite
