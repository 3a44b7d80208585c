"""Profile likelihood for any smooth function of the coefficients.

No family needs to be rewritten in terms of its return level. Maximising the likelihood with a soft spring
attached to the target always ends exactly on the profile, and the spring's tension there is the profile's
slope. So the spring is moved outwards by Newton's method until the likelihood has dropped far enough.
"""

from typing import NamedTuple

import numpy as np

from freqkit.engine.objective import FIRST_STEP
from freqkit.engine.occurrence import Peaks
from freqkit.engine.plan import Fits
from freqkit.engine.search import LikelihoodEstimator, regular_box
from freqkit.numerics import Array, Derivatives, Rows, differentiate, maximize, quiet
from freqkit.uncertainty.targets import Target, slopes

# Distances are asinh(standard errors from the estimate), which straightens the long side of a heavy tail.
# Beyond FARTHEST, ten million standard errors out, a limit is taken not to exist.
FARTHEST = 17.0
LONGEST_MOVE = 1.5
# The spring against the profile's own curvature: stiffer lands more exactly, softer keeps the valley wide.
STIFFNESS = 8.0
ROOT_TOLERANCE = 2e-3
MOVES = 40


class Reached(NamedTuple):
    """Points on the profile: the target's value, the root of twice the drop, and the coefficients."""

    value: Array
    root: Array
    coefficients: Array


class Profile:
    """Walks along profiles. Walk i follows quantity ``which[i]`` of the fit ``owners[i]``."""

    @quiet
    def __init__(self, fits: Fits, target: Target, owners: Rows, which: Rows) -> None:
        assert isinstance(fits.plan.estimator, LikelihoodEstimator)
        self._fits, self._target, self._owners, self._which = fits, target, owners, which
        self._objective = objective = fits.plan.estimator.objective(fits.plan.structure, fits.batch)
        self._best = fits.coefficients[owners]

        def padded(array: Array, value: float) -> Array:
            return np.hstack([array[owners], np.full((len(owners), fits.plan.occurrence.size), value)])

        lower, upper = regular_box(objective)
        estimates = fits.coefficients[:, : lower.shape[1]]
        # A censored fit may lie outside the regular range, and then has no spike on that side.
        lower, upper = (
            np.where(estimates < lower, objective.lower, lower),
            np.where(estimates > upper, objective.upper, upper),
        )
        self._lower, self._upper = padded(lower, -np.inf), padded(upper, np.inf)
        self._proper = padded(objective.lower, -np.inf), padded(objective.upper, np.inf)
        self._units = padded(objective.units, 1.0)
        self._top = self._likelihood(self._best, np.arange(len(owners)))[0]
        self.estimate = target.each(self._best, which)
        gradient = slopes(Target(lambda x: target.each(x, which)[..., None]), self._best, fits.covariance[owners])[:, 0]
        self._error = np.sqrt(np.einsum("rp,rpq,rq->r", gradient, fits.covariance[owners], gradient))

    def to_root(self, root: Array) -> Reached:
        """Where the signed root reaches these values (positive above the estimate); infinite if it never does."""
        return self._walk(np.sign(root), np.abs(root), None)

    def to_value(self, value: Array) -> Reached:
        """The signed roots at these values of the target."""
        distance = np.arcsinh((value - self.estimate) / self._error)
        return self._walk(np.where(distance < 0, -1.0, 1.0), None, np.abs(distance))

    def _likelihood(self, x: Array, rows: Rows) -> Derivatives:
        size, occurrence = self._fits.plan.structure.size, self._fits.plan.occurrence
        value, gradient, hessian = self._objective(x[:, :size], self._owners[rows])
        if not isinstance(occurrence, Peaks):
            return value, gradient, hessian
        own, slope, bend = occurrence.own_likelihood(x[:, size:], self._best[rows, size:])
        hessian = np.pad(hessian, ((0, 0), (0, occurrence.size), (0, occurrence.size)))
        hessian[:, size:, size:] = bend
        return value + own, np.column_stack([gradient, slope]), hessian

    @quiet
    def _walk(self, side: Array, goal_root: Array, goal_distance: Array) -> Reached:
        def distance_of(x: Array, rows: Rows) -> Array:
            change = self._target.each(x, self._which[rows]) - self.estimate[rows]
            return side[rows] * np.arcsinh(change / self._error[rows])

        count = len(side)
        x, distance, root, rate = self._best.copy(), np.zeros(count), np.zeros(count), np.ones(count)
        inside, outside = np.zeros(count), np.full(count, np.inf)
        found_distance, found_root = np.full(count, np.nan), np.full(count, np.nan)
        rows = np.flatnonzero(self._error > 0)
        anchor, pull, stiffness = np.zeros((3, count))

        def spring(u: Array, rows: Rows) -> tuple[Array, Array]:
            stretch = u - anchor[rows]
            return stretch * (pull[rows] - stiffness[rows] * stretch / 2), pull[rows] - stiffness[rows] * stretch

        def tethered(at: Array, among: Rows) -> Derivatives:
            mine = rows[among]
            value, gradient, hessian = self._likelihood(at, mine)
            u, u_x, u_xx = differentiate(distance_of, at, mine, FIRST_STEP * self._units[mine])
            energy, tension = spring(u, mine)
            bend = tension[:, None, None] * u_xx - stiffness[mine, None, None] * u_x[:, :, None] * u_x[:, None, :]
            return value + energy, gradient + tension[:, None] * u_x, hessian + bend

        for _ in range(MOVES):
            if not rows.size:
                break
            wanted = (goal_root - root) / rate if goal_distance is None else goal_distance - distance
            aim = distance + np.clip(wanted, -LONGEST_MOVE, LONGEST_MOVE)
            if goal_distance is None:
                aim = np.where(((aim <= inside) | (aim >= outside)) & (outside < np.inf), (inside + outside) / 2, aim)
            anchor[:], pull[:] = aim, np.maximum(root + rate * (aim - distance), 0.0) * rate
            stiffness[:] = STIFFNESS * np.maximum(rate, 0.3) ** 2
            box = {"units": self._units[rows], "lower": self._lower[rows], "upper": self._upper[rows]}
            step = maximize(tethered, x[rows], tolerance=1e-7, max_iterations=25, **box)

            # The optimiser's last small step is unchecked, and a spring turns it into a real change of likelihood.
            u = distance_of(step.x, rows)
            drop = self._top[rows] - self._likelihood(step.x, rows)[0]
            r, tension = np.sqrt(2 * np.maximum(drop, 0.0)), spring(u, rows)[1]
            halted = step.converged & (np.abs(u - distance[rows]) < 1e-9)
            x[rows], distance[rows], root[rows] = step.x, u, r
            slope = np.where(r > 1e-3, np.clip(tension / r, 0.02, 1e4), 1.0)
            rate[rows] = np.where(step.converged, slope, rate[rows])

            miss = goal_root[rows] - r if goal_distance is None else (goal_distance[rows] - u) * rate[rows]
            done = (np.abs(miss) < ROOT_TOLERANCE) & (step.converged | (step.iterations > 20))
            found_distance[rows[done]], found_root[rows[done]] = ((u + miss / rate[rows])[done], (r + miss)[done])
            if goal_distance is None:
                inside[rows] = np.where(miss > 0, np.maximum(inside[rows], u), inside[rows])
                outside[rows] = np.where(step.converged & (miss < 0), u, outside[rows])
                outside[rows] = np.where(outside[rows] <= inside[rows], np.inf, outside[rows])
            # A target that halts on the objective's own bound, as a threshold does, has its limit there.
            proper = (step.x == self._proper[0][rows]) | (step.x == self._proper[1][rows])
            bounded = ~done & halted & (miss > 0) & step.held.any(axis=1)
            at_proper = bounded & (proper | ~step.held).all(axis=1)
            found_distance[rows[at_proper]] = u[at_proper]
            rows = rows[~(done | bounded | (u > FARTHEST) | ~np.isfinite(u + drop))]

        if goal_distance is None:
            unsolved = np.isnan(found_distance) & (self._error > 0)
            pinned = outside - inside < 1e-3
            found_distance[unsolved] = np.where(pinned, outside, np.where(outside < np.inf, np.nan, np.inf))[unsolved]
        return Reached(self.estimate + side * self._error * np.sinh(found_distance), side * found_root, x)


def both_sides(fits: Fits, target: Target) -> tuple[Profile, Array, Rows]:
    """Walks to the lower and upper limit of each fit and quantity, in that order; their sides, and their quantities."""
    upper, owners, which = np.indices((2, *target.function(fits.coefficients).shape)).reshape(3, -1)
    return Profile(fits, target, owners, which), 2.0 * upper - 1, which
