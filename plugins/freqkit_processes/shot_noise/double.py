"""Weiss's double shot noise: a quick and a slow component, whose cumulants and covariances add."""

import numbers
from types import MappingProxyType

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize

import freqkit as fk
from freqkit.numerics import Array, Seed
from freqkit_processes.shot_noise import matching, periods, theory
from freqkit_processes.shot_noise.single import RHO_RANGE
from freqkit_processes.shot_noise.streamflow import Streamflow

NAMES = [f"{speed}_{name}" for speed in ("quick", "slow") for name in ("rate", "jump", "recession")]
# Candidate days that the slow flow takes to rise, and the quantiles by which one is chosen.
RISE_DAYS = (7, 15, 30, 60, 120, 240)
QUANTILES = np.linspace(0.05, 0.95, 19)
SIMULATED_STEPS = 100_000
HIGHEST_RATE = 50
TOLERABLE_MISFIT = 0.05


class DoubleShotNoise(Streamflow):
    """The sum of two shot noises, ``quick_*`` and ``slow_*``, above ``baseflow``."""

    name = "double_shot_noise"
    parameters = tuple(map(fk.Parameter.scale, [*NAMES, "baseflow"]))
    example = MappingProxyType(dict(zip(NAMES, (0.15, 60.0, 1.0, 0.2, 3.0, 0.04), strict=True)))

    def _components(self) -> list[tuple[Array, Array, Array]]:
        values = [getattr(self, name) for name in NAMES]
        return [(values[i], values[i + 1], values[i + 2]) for i in (0, 3)]

    def fit(
        self,
        data: ArrayLike,
        *,
        step: str = "day",
        season: str | None = None,
        method: str | None = None,
        baseflow: float | None = None,
        rise: float | None = None,
        seed: Seed = 0,
    ) -> fk.Process.Fit:
        """Part the flow into a quick and a slow component.

        Args:
            data: Daily flow, gaps allowed.
            step: ``"day"`` or ``"pentad"``.
            season: ``"month"``, or None for the whole year.
            method: ``"envelope"`` matches the slow component to the flow's lower envelope and the quick one
                to what remains: it reproduces the flow, but its parameters are biased. ``"simulation"`` goes
                on from there by simulated moments. It is the default for the whole year, and only for that.
            baseflow: A known base flow, since a record cannot tell it from the slow component. By default
                the lowest flow for ``"envelope"``, and 0 for ``"simulation"``.
            rise: The days that the envelope takes to rise. By default, whichever of 7 to 240 gives the
                simulated flow-duration curve nearest to the observed one.
            seed: For that choice and the standard errors.
        """
        if rise is not None and not rise > 0:
            raise fk.DataError(f"rise={rise!r} is not a time; give a positive number of days.")
        flow, notes = periods.period_means(data, step, season)
        methods = ["envelope"] if season == "month" else ["simulation", "envelope"]
        method = method or methods[0]
        fk.check_choice(f"method for a fit by {season or 'year'}", method, methods)
        if baseflow is None:
            baseflow = float(flow.min()) if method == "envelope" else 0.0
        if not isinstance(baseflow, numbers.Real) or not 0 <= float(baseflow) <= flow.min():
            raise fk.DataError(f"baseflow={baseflow!r} is not a flow from 0 to {flow.min():g}; give one.")
        rises = [rise] if rise else RISE_DAYS
        fits = [self._by_envelope(flow, step, season, days, float(baseflow), seed) for days in rises]
        offset = 0.01 * flow.mean()  # keeps zero flows in the comparison

        def misfit(fit: fk.Process.Fit) -> float:
            simulated = self.with_fit(fit).simulate(50_000, seed=seed).quantile(QUANTILES)
            return float((np.log((simulated + offset) / (flow.quantile(QUANTILES) + offset)) ** 2).sum())

        fits = [fit for fit in fits if np.isfinite(fit.params.to_numpy()).all()]
        if not fits:
            raise fk.FitError("The flow does not part into a quick and a slow component; use shot_noise.")
        best = min(fits, key=misfit)
        if method == "simulation":
            best = self._by_simulation(flow, best, seed)
        else:
            best.notes.append(
                fk.Note(
                    "The envelope's parameters reproduce the flow but are biased; "
                    "their standard errors take the rise time and the base flow as known."
                )
            )
        if baseflow:
            best.notes.append(fk.Note("No simulated flow falls below {base:g}.", base=float(baseflow)))
        best.notes += notes
        return best

    def _by_simulation(self, flow: pd.Series, start: fk.Process.Fit, seed: Seed) -> fk.Process.Fit:
        if flow.count() < matching.FEWEST_STEPS:
            raise fk.DataError(
                f"{flow.count()} flows are too few for simulated moments; "
                f'give {matching.FEWEST_STEPS} or more, or use method="envelope".'
            )
        base, stream = start.params["baseflow"], np.random.default_rng(seed).integers(2**32)

        def simulate(values: Array) -> Array:
            named = dict(zip(NAMES, values, strict=True))
            # Beyond this the pulses are too many to draw, and the flow is as good as normal.
            if max(named["quick_rate"], named["slow_rate"]) > HIGHEST_RATE:
                raise fk.FitError('The flow shows no separate pulses; use method="envelope", or shot_noise.')
            return self(**named, baseflow=base).simulate(SIMULATED_STEPS, seed=stream).to_numpy()

        estimates, misfit = matching.match(flow.to_numpy(), simulate, start.params[NAMES].to_numpy(), seed)
        if estimates[2, 0] < estimates[5, 0]:
            estimates = np.roll(estimates, 3, axis=0)
        moments = periods.resampled_moments(flow, False, seed)
        estimates = np.vstack([estimates, np.full(estimates.shape[1], base)])[..., None]
        settings = {"step": start.settings["step"], "season": "year", "method": "simulation"}
        fit = self._report(flow, estimates, moments, settings)
        fit.notes.append(fk.Note("The matched statistics are off by {misfit:.1%} (r.m.s.).", misfit=misfit))
        if misfit > TOLERABLE_MISFIT:
            fit.warnings.append(
                fk.Note(
                    "One double shot noise for the whole year does not match this flow; "
                    "fit by month or by the envelope, and compare with `validate`."
                )
            )
        return fit

    def _by_envelope(
        self, flow: pd.Series, step: str, season: str | None, rise: float, base: float, seed: Seed
    ) -> fk.Process.Fit:
        monthly, days = season == "month", 365.25 / 72 if step == "pentad" else 1.0
        with np.errstate(all="ignore"):
            total = periods.resampled_moments(flow, monthly, seed)
            try:
                slow = periods.resampled_moments(_envelope(flow, -np.expm1(-days / rise)), monthly, seed)
            except fk.FitError:
                slow = total * np.nan
            # Each component keeps a twentieth of the variance or more, so that both stay defined.
            slow_variance = np.minimum(slow[2] ** 2, 0.95 * total[2] ** 2)
            quick_variance = total[2] ** 2 - slow_variance
            quick_rho = (total[4] * total[2] ** 2 - slow[4] * slow_variance) / quick_variance
            estimates = []
            for mean, variance, rho in (
                (total[1] - slow[1], quick_variance, quick_rho),
                (slow[1] - base, slow_variance, slow[4]),
            ):
                recession = theory.recession_for(np.clip(rho, *RHO_RANGE))
                rate, jump = theory.pulses_for(mean, variance, recession)
                if monthly:
                    rate = _inflow(mean, recession, 365.25 / 12 / days) / jump
                estimates += [rate, jump, recession]
        settings = {"step": step, "season": season or "year", "method": "envelope", "rise": rise}
        return self._report(flow, np.stack([*estimates, np.full_like(total[1], base)]), total, settings)


def _envelope(flow: pd.Series, share: float) -> pd.Series:
    """Follows the flow down at once, and up by ``share`` of the difference a step."""
    level, levels = float(flow.median()), []
    for value in flow.tolist():
        if value == value:
            level = min(value, level + share * (value - level))
        levels.append(level)
    return pd.Series(levels, flow.index).where(flow.notna())


def _inflow(mean: Array, recession: Array, steps: float) -> Array:
    """Each month's rate × jump that keeps the monthly means, given what carries over from earlier months."""
    inflow, identity = np.full_like(mean, np.nan), np.eye(12)
    previous = np.roll(identity, -1, axis=1)
    for row in np.flatnonzero((mean > 0).all(axis=1) & np.isfinite(recession).all(axis=1)):
        u = recession[row] * steps
        # The month's end state and its mean, as linear maps of the levels that each month tends to.
        ends = np.linalg.solve(identity - np.exp(-u)[:, None] * previous, np.diag(-np.expm1(-u)))
        carried = -np.expm1(-u) / u
        response = carried[:, None] * (previous @ ends) + np.diag(1 - carried)
        relative = response * mean[row] / mean[row][:, None]
        inflow[row] = optimize.lsq_linear(relative, np.ones(12), (0.01, np.inf), "bvls").x * mean[row] * recession[row]
    return inflow
