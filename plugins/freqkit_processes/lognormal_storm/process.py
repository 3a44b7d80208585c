"""The lognormal storm as a process: hyetographs and forecasts."""

from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import freqkit as fk
from freqkit.numerics import Array, Seed
from freqkit_processes.lognormal_storm import estimation, hours
from freqkit_processes.panels import panels

# Forecasts borrow durations from the observed storms that were in the same state, if there are this many.
FEWEST_ANALOGUES = 5


class LognormalStorm(fk.Process):
    """In hour t the rain is c(t) exp(y / k(t)) - b(t), for a Gaussian Markov chain y of correlation ``rho``.

    A fitted process takes each storm's duration and dry hours from an observed one. Otherwise every storm
    is wet for as many hours as the parameters have entries.
    """

    name = "lognormal_storm"
    parameters = (
        fk.Parameter.shape("k", lower=0),
        fk.Parameter.location("b"),
        fk.Parameter.scale("c"),
        fk.Parameter.shape("rho", lower=-1, upper=1),
    )
    defaults = MappingProxyType({"rho": 0.0})
    example = MappingProxyType({"k": (1.2, 1.0, 1.5), "b": (-0.5, -1.0, -0.8), "c": (2.0, 4.0, 1.5), "rho": 0.5})
    k: Array
    b: Array
    c: Array
    rho: Array

    def fit(
        self,
        data: ArrayLike,
        *,
        method: str = "mle",
        resolution: float | None = None,
        min_storms: int = 20,
        **selection: Any,
    ) -> fk.Process.Fit:
        """Fit each hour since onset across storms, dry hours left out.

        Args:
            data: A Series of hourly rain, or the table that `freqkit.storms` gives.
            method: ``"mle"`` or ``"moments"`` (which has no standard errors).
            resolution: The gauge's step; 0 for exact readings. By default it is read from the data.
            min_storms: An hour with fewer wet storms gets no estimate.
            **selection: Options of `freqkit.storms`; ``min_depth`` is 10 by default.
        """
        fk.check_choice("method", method, ["mle", "moments"])
        if resolution is not None and not 0 <= resolution < np.inf:
            raise fk.DataError(f"resolution={resolution!r} is not a gauge's step; give 0 or more.")
        rain, notes = estimation.read_storms(data, selection)
        return estimation.estimate(rain, notes, method, resolution, self.count("min_storms", min_storms))

    def draw(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        """n storms, one a row, NaN after each one's end."""
        rain = self._continue(np.zeros(0), n, rng)
        return pd.DataFrame(rain, pd.RangeIndex(n, name="storm"), pd.RangeIndex(1, rain.shape[1] + 1, name="hour"))

    def forecast(
        self,
        previous: ArrayLike,
        *,
        threshold: float | None = None,
        alpha: float = 0.05,
        members: int = 2000,
        seed: Seed = 0,
    ) -> pd.DataFrame:
        """The rest of a storm, from the depths of its first hours.

        Returns:
            By later hour: the ``mean``, ``median``, ``lower`` and ``upper`` of its rain, the chance that it
            is ``wet``, and the same four of the rain from now through that hour (``total_mean``, ...). With
            ``threshold``, the chance that this total passes it, ``exceedance``.
        """
        self.check_alpha(alpha)
        seen = np.atleast_1d(np.asarray(previous, float))
        if seen.ndim != 1 or not len(seen) or not np.all(np.isfinite(seen) & (seen >= 0)) or not seen[0]:
            raise fk.DataError("`previous` must be the hourly depths from the first wet hour on, with none missing.")
        rain = np.nan_to_num(self._continue(seen, self.count("members", members), np.random.default_rng(seed)))
        totals, columns = rain.cumsum(axis=1), {"wet": (rain > 0).mean(axis=0)}
        for prefix, values in (("", rain), ("total_", totals)):
            columns[f"{prefix}mean"] = values.mean(axis=0)
            for name, p in (("median", 0.5), ("lower", alpha / 2), ("upper", 1 - alpha / 2)):
                columns[prefix + name] = np.quantile(values, p, axis=0)
        if threshold is not None:
            columns["exceedance"] = (totals > threshold).mean(axis=0)
        return pd.DataFrame(columns, pd.RangeIndex(len(seen) + 1, len(seen) + 1 + rain.shape[1], name="hour"))

    def backtest(self, after: int = 3, *, folds: int = 5, alpha: float = 0.05, seed: Seed = 0) -> pd.DataFrame:
        """The ``coverage`` of forecasts made ``after`` that many hours, on runs of held-out storms."""
        fit, after, rows = self.require_fit("A backtest"), self.count("after", after), []
        rain = fit.data["storms"].to_numpy()
        if self.count("folds", folds) < 2 or after >= rain.shape[1]:
            raise fk.DataError(f"A backtest needs two folds or more, and `after` below {rain.shape[1]}.")
        fold = np.arange(len(rain)) * folds // len(rain)
        for held in range(folds):
            trained = self.with_fit(
                self.fit(
                    rain[fold != held], **{key: fit.settings[key] for key in ("method", "resolution", "min_storms")}
                )
            )
            for storm in rain[(fold == held) & ~np.isnan(rain[:, after - 1])]:
                ahead, rest = (
                    trained.forecast(storm[:after], alpha=alpha, members=500, seed=seed),
                    np.nan_to_num(storm[after:]),
                )
                rows.append(("next hour", rest[0], *ahead[["lower", "upper"]].iloc[0]))
                rows.append(("rest of storm", rest.sum(), *ahead[["total_lower", "total_upper"]].iloc[-1]))
        target, seen, lower, upper = map(np.array, zip(*rows, strict=True))
        above, below = seen > upper * (1 + 1e-9), seen < lower * (1 - 1e-9)
        table = pd.DataFrame(
            {"target": target, "coverage": ~(above | below), "above": above, "below": below, "width": upper - lower}
        )
        return table.groupby("target").mean().assign(storms=len(rows) // 2)

    def smoothed(self, window: int = 5) -> pd.DataFrame:
        """Centred moving averages of k, b, c and the implied moments, at the hours that have an estimate."""
        fit = self.require_fit("Smoothing")
        table = fit.params[estimation.NAMES].join(fit.tables["hours"][["mean", "sd", "skew"]])
        return table.rolling(self.count("window", window), center=True, min_periods=1).mean().where(table.notna())

    def plot(self, ax: Any = None) -> Any:
        """The parameters and moments by hour with their five-hour means, and the scores' autocorrelation."""
        fit, axes = self.require_fit("The plot"), panels(ax, 2, 3)
        raw, smooth = fit.params.join(fit.tables["hours"]), self.smoothed()
        for panel, name in zip(axes, ("k", "b", "c", "mean", "sd"), strict=False):
            panel.errorbar(raw.index, raw[name], fit.bse.get(name), fmt=".", color="0.55", label="By hour")
            panel.plot(smooth[name], "k-", label="Five-hour mean")
            panel.set(xlabel="Hour since onset", ylabel=name)
            panel.locator_params("x", integer=True)
        axes[0].legend()
        acf = fit.tables["autocorrelation"]["correlation"]
        axes[5].plot(acf, "ko", label="Normal scores")
        axes[5].plot(acf.index, self.rho[0] ** acf.index.to_numpy(), "C0-", label="Markov chain")
        axes[5].set(xlabel="Lag (hours)", ylabel="Autocorrelation")
        axes[5].legend()
        return axes[0].figure

    def _continue(self, seen: Array, n: int, rng: np.random.Generator) -> Array:
        """n draws of the hours that follow those seen."""
        self._require_parameters()
        try:
            *columns, rho = np.broadcast_arrays(*map(np.atleast_1d, (self.k, self.b, self.c, self.rho)))
        except ValueError:
            raise fk.DataError("k, b, c and rho differ in length; give each one value, or one an hour.") from None
        params, now, step = np.stack(columns, -1), len(seen), 0.0
        if now >= len(params):
            raise fk.DataError(f"The model's storms last at most {len(params)} hours; give fewer than that.")
        patterns = np.ones((1, len(params)))
        if self.fitted is not None:
            params = np.where(np.isnan(params), self.fitted.data["pooled"].to_numpy(), params)
            patterns, step = (np.sign(self.fitted.data["storms"].to_numpy()), self.fitted.settings["resolution"])
        y = rng.standard_normal(n)
        if now:
            alike = patterns[:, now - 1] == np.sign(seen[-1])
            patterns = patterns[alike if alike.sum() >= FEWEST_ANALOGUES else ~np.isnan(patterns[:, now - 1])]
            last = np.flatnonzero(seen)[-1]
            # A depth below the hour's lower bound has no score; it counts as very light rain.
            score, memory = (
                max(hours.reading_scores(seen[last], params[last], step), -3.0),
                rho[last + 1 : now].prod(),
            )
            y = memory * score + np.sqrt(1 - memory**2) * y
        rain = np.empty((n, len(params) - now))
        for column, (k, b, c), r in zip(rain.T, params[now:], rho[now:], strict=True):
            y = r * y + np.sqrt(1 - r**2) * rng.standard_normal(n)
            column[:] = c * np.exp(y / k) - b
        rain = np.maximum(np.round(rain / step), 1) * step if step else np.maximum(rain, 0)
        return rain * patterns[rng.integers(len(patterns), size=n), now:]
