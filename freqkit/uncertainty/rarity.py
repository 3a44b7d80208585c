"""How rare a value is, or how much rarer in one climate than in another, with profile limits.

Beyond the end of a distribution a frequency is zero, and stays so as the coefficients move, so its own profile cannot
be followed. But "the frequency is f" says the same as "the level of frequency f is this value", and levels are smooth.
So a trial f is given, the profile of its level is followed to the edge of the confidence region, and the frequency
there is the next trial. That is Dinkelbach's iteration for a fraction's maximum, and it settles in a few steps.
"""

from collections.abc import Callable, Mapping

import numpy as np

from freqkit.engine.plan import Fits, Plan
from freqkit.engine.yearly import SHARES
from freqkit.numerics import Array, Mask, Rows, quiet
from freqkit.uncertainty.profile import Profile
from freqkit.uncertainty.surface import Surface
from freqkit.uncertainty.targets import Target, one_a_row

Designs = Mapping[str, Array]
# The log that stands for infinity, so that quantiles and differences of such logs are numbers.
ENDLESS = 700.0
# A level this rare is at the end of its distribution, if there is one.
NEXT_TO_NONE = 1e-100
# The first trials stay within these logs, since a far level's profile is hard to follow and seldom needed.
REACHES = (7.0, 14.0, float(np.log(1e12)))
TRIALS = 14
# The error of the answer is about the square of the last move.
SETTLED = 0.02


def from_logs(logs: Array) -> Array:
    """The frequencies or ratios themselves."""
    return np.where(
        np.abs(logs) > ENDLESS - 1, np.where(logs > 0, np.inf, 0.0), np.exp(np.clip(logs, -ENDLESS, ENDLESS))
    )


class Rarity(Target):
    """The log of each value's frequency at its column of the designs, less that at the ``baseline`` if there is one."""

    def __init__(self, plan: Plan, values: Array, designs: Designs, baseline: Designs | None = None) -> None:
        super().__init__(self._logs)
        self.plan, self.values, self.designs, self.baseline = plan, values, designs, baseline

    def each(self, coefficients: Array, which: Rows) -> Array:
        return self._one_a_row(which).function(coefficients)[..., 0]

    @property
    def unchanged(self) -> Mask:
        """Where a ratio compares a climate with itself."""
        same, before = np.full(len(self.values), self.baseline is not None), self.baseline or {}
        for name, design in self.designs.items():
            same &= name in before and before[name].shape == design.shape and (before[name] == design).all(axis=(0, 1))
        return same

    def undefined(self, coefficients: Array) -> Mask:
        """Where a ratio's value is impossible in both climates."""
        never = [
            self.plan.frequencies(coefficients, self.values, each) == 0
            for each in (self.designs, self.baseline or self.designs)
        ]
        return never[0] & never[1] & (self.baseline is not None)

    def gap(self, which: Rows, trials: Array) -> Target:
        """For each trial, a difference of levels that is positive where quantity ``which`` is above it."""
        return _Gap(lambda x, walks: self._one_a_row(which[walks]).excess(x, trials[walks, None])[..., 0], len(which))

    def excess(self, coefficients: Array, logs: Array) -> Array:
        plan = self.plan
        if self.baseline is None:
            return plan.occurrence.side * (plan.levels(coefficients, np.exp(logs), self.designs) - self.values)
        # From the climate in which the value is commoner, so that the other's frequency is a possible one.
        now, then = (plan.frequencies(coefficients, self.values, each) for each in (self.designs, self.baseline))
        common = np.clip(np.where(logs >= 0, now, then), NEXT_TO_NONE, None)
        return self._apart(coefficients, common * np.exp(np.minimum(logs, 0)), common * np.exp(-np.maximum(logs, 0)))

    def _apart(self, coefficients: Array, now: Array, then: Array) -> Array:
        assert self.baseline is not None
        levels = self.plan.levels(coefficients, now, self.designs), self.plan.levels(coefficients, then, self.baseline)
        return self.plan.occurrence.side * (levels[0] - levels[1])

    @quiet
    def _logs(self, coefficients: Array) -> Array:
        logs = np.log(self.plan.frequencies(coefficients, self.values, self.designs))
        if self.baseline is not None:
            before = np.log(self.plan.frequencies(coefficients, self.values, self.baseline))
            neither, logs = np.isneginf(logs) & np.isneginf(before), logs - before
            if neither.any():
                # A value beyond both ends takes the ratio that it has as it comes within the farther one.
                ends = np.full(logs.shape, NEXT_TO_NONE)
                logs = np.where(neither, ENDLESS * np.sign(self._apart(coefficients, ends, ends)), logs)
        return np.clip(logs, -ENDLESS, ENDLESS)

    def _one_a_row(self, which: Rows) -> "Rarity":
        baseline = None if self.baseline is None else one_a_row(self.baseline, which)
        return Rarity(self.plan, self.values[which, None], one_a_row(self.designs, which), baseline)


class _Gap(Target):
    def __init__(self, each: Callable[[Array, Rows], Array], count: int) -> None:
        super().__init__(lambda x: each(x.repeat(count, axis=-2), np.arange(count))[..., None, :])
        self._each = each

    def each(self, coefficients: Array, which: Rows) -> Array:
        return self._each(coefficients, which)


@quiet
def profile_limits(fits: Fits, target: Rarity, root_for: Callable[[Target], Array]) -> Array:
    """The lower and upper limits (2, fits, quantities); ``root_for`` says how far to follow a target's profile."""
    estimates = target.function(fits.coefficients)
    upper, owners, which = np.indices((2, *estimates.shape)).reshape(3, -1)
    side, logs = 2.0 * upper - 1, estimates[owners, which]
    # An estimate that is already at an end is its own limit there, and every ratio fits 0 / 0.
    unlimited = (side * logs >= ENDLESS) | target.undefined(fits.coefficients)[owners, which]
    limits = np.where(target.unchanged[which], 0.0, np.where(unlimited, side * ENDLESS, np.nan))

    wanted = np.isnan(limits) & fits.usable[owners]
    # A year of seasons has its levels only by a search, and peaks have none that are commoner than themselves. So
    # these follow the quantity's own profile, where that keeps clear of zero.
    direct = SHARES in target.designs or fits.plan.occurrence.kind == "peaks"
    if (walks := np.flatnonzero(direct & wanted & (np.abs(logs) < REACHES[-1]))).size:
        roots = np.broadcast_to(root_for(target), estimates.shape[1])[which[walks]]
        found = Profile(Surface.of(fits, owners[walks]), target, which[walks]).to_root(side[walks] * roots).value
        limits[walks] = np.where(np.abs(found) < REACHES[-1], found, np.nan)
    walks = np.flatnonzero(wanted & np.isnan(limits))
    limits[walks] = _by_levels(fits, target, owners[walks], which[walks], side[walks], root_for)
    return limits.reshape(2, *estimates.shape)


def _by_levels(
    fits: Fits, target: Rarity, owners: Rows, which: Rows, side: Array, root_for: Callable[[Target], Array]
) -> Array:
    limits, walks = np.full(len(side), np.nan), np.arange(len(side))
    reached = target.function(fits.coefficients)[owners, which]
    for attempt in range(TRIALS):
        if not walks.size:
            break
        reach, outwards = REACHES[min(attempt, len(REACHES) - 1)], side[walks]
        gap = target.gap(which[walks], trials := reached[walks].clip(-reach, reach))
        edge = Profile(Surface.of(fits, owners[walks]), gap, np.arange(len(walks))).to_root(outwards * root_for(gap))
        reached[walks] = found = target.each(edge.coefficients, which[walks])
        settled = np.abs(found.clip(-reach, reach) - trials) < SETTLED
        settled &= (np.abs(found) < reach) | (reach == REACHES[-1])
        endless = (outwards * found >= ENDLESS) | (np.isinf(edge.value) & (settled | (np.abs(trials) < reach)))
        limits[walks] = np.where(
            endless, outwards * ENDLESS, np.where(settled & np.isfinite(edge.value), found, np.nan)
        )
        walks = walks[~(endless | settled | np.isnan(found))]
    return limits
