"""The bivariate gamma as a process: fitting, the Markov chain, and forecasts."""

from collections.abc import Callable, Hashable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import freqkit as fk
from freqkit.numerics import Array, Seed
from freqkit_processes.bivariate_gamma import estimation
from freqkit_processes.bivariate_gamma.pairs import AMOUNTS, read_pairs
from freqkit_processes.panels import panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_PAIRS = 5
METHODS = ("exact", "ratio")


class BivariateGamma(fk.Process):
    """Two successive amounts, gamma with one ``shape``, correlation ``rho``, and ``scale1`` and ``scale2``.

    After a fit by storm type, each method takes ``group=`` to name the type.
    """

    name = "bivariate_gamma"
    parameters = (
        fk.Parameter.shape(lower=0),
        fk.Parameter.shape("rho", lower=0, upper=1),
        fk.Parameter.scale("scale1"),
        fk.Parameter.scale("scale2"),
    )
    defaults = MappingProxyType({"scale1": 1.0, "scale2": 1.0})
    closed = ("rho",)
    example = MappingProxyType({"shape": 2.67, "rho": 0.24, "scale1": 5.0, "scale2": 6.0})
    shape: Array
    rho: Array
    scale1: Array
    scale2: Array

    def fit(
        self,
        data: ArrayLike | Mapping[str, ArrayLike],
        *,
        method: str = "moments",
        by: str | ArrayLike | Callable[..., Hashable] | None = None,
        seed: Seed = 0,
        **selection: Any,
    ) -> fk.Process.Fit:
        """Fit pairs, or the two halves of each storm's two-hour maximum.

        Args:
            data: Two columns of amounts, or a Series of hourly rain.
            method: ``"moments"`` or ``"mle"``.
            by: Storm types: a column's name, a label for each pair, a Series by onset or a function of it.
            seed: For the bootstrap errors of the moments.
            **selection: Options of `freqkit.storms`. The defaults are the paper's: May to October, six hours
                or more, and a two-hour maximum of 15 or more.
        """
        fk.check_choice("method", method, ["moments", "mle"])
        pairs, notes = read_pairs(data, by, selection)
        groups = {"all": pairs} if by is None or pairs.empty else dict(list(pairs.groupby("type")))
        estimates, errors, samples, cautions = {}, {}, {}, list[str]()
        for label, group in groups.items():
            amounts = group[AMOUNTS].to_numpy()
            if len(amounts) < FEWEST_PAIRS or not np.ptp(amounts, axis=0).all():
                raise fk.FitError(
                    f"The {len(amounts)} pairs ({label}) are too few or do not vary; "
                    f"give {FEWEST_PAIRS} or more, by merging types or lowering min_peak.",
                    "degenerate",
                )
            found = estimation.by_likelihood(amounts) if method == "mle" else estimation.by_moments(amounts, seed)
            estimates[label], errors[label] = found
            correlation = float(np.corrcoef(amounts.T)[0, 1])
            samples[label] = [
                len(amounts),
                *amounts.mean(axis=0),
                *amounts.mean(axis=0) ** 2 / amounts.var(axis=0, ddof=1),
                correlation,
            ]
            if not 0 < found[0][1] < estimation.HIGHEST_RHO:
                cautions.append(
                    fk.Note(
                        "The pairs ({group}) have a correlation of {sample:.2f}, "
                        "but the model allows only 0 to 1; rho is held at {rho:g}.",
                        group=label,
                        sample=correlation,
                        rho=float(found[0][1]),
                    )
                )

        def table(rows: dict[str, Any], columns: list[str]) -> pd.DataFrame:
            return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("type")

        params, bse = (table(rows, self.parameter_names) for rows in (estimates, errors))
        if by is None:
            params, bse = params.iloc[0].rename(None), bse.iloc[0].rename(None)
        sample = table(samples, ["pairs", "mean1", "mean2", "shape1", "shape2", "correlation"])
        return self.Fit(
            params, len(pairs), bse, {"sample": sample}, {"pairs": pairs}, {"method": method}, notes, cautions
        )

    def draw(self, n: int, rng: np.random.Generator, *, steps: int = 2, group: Hashable = None) -> pd.DataFrame:
        """n Markov chains of ``steps`` amounts; every amount after the first has ``scale2``."""
        one, steps = self._of(group), self.count("steps", steps)
        chain = [rng.gamma(one.shape, size=n)]
        for _ in range(steps - 1):
            chain.append((1 - one.rho) * rng.gamma(one.shape + rng.poisson(one.rho * chain[-1] / (1 - one.rho))))
        amounts = np.transpose(chain) * np.where(np.arange(steps), one.scale2, one.scale1)
        return pd.DataFrame(amounts, columns=AMOUNTS if steps == 2 else pd.RangeIndex(1, steps + 1, name="step"))

    def ratio(self, group: Hashable = None) -> fk.Frozen:
        """The ``gamma_ratio`` distribution of (later / scale2) / (earlier / scale1)."""
        one = self._of(group)
        return fk.distribution("gamma_ratio")(shape=one.shape, rho=one.rho)

    def forecast(
        self,
        previous: ArrayLike,
        *,
        threshold: float | None = None,
        alpha: float = 0.05,
        method: str = "exact",
        group: Hashable = None,
    ) -> pd.DataFrame:
        """The next amount's mean, mode, median, lower and upper limit, and exceedance of ``threshold``.

        ``method="exact"`` is the conditional law. ``"ratio"``, the paper's, multiplies ``previous`` by the
        ratio's quantiles, and runs low after a small amount.
        """
        from scipy import stats

        fk.check_choice("method", method, METHODS)
        self.check_alpha(alpha)
        one, previous = self._of(group), np.atleast_1d(np.asarray(previous, float))
        if previous.ndim > 1 or not np.all(np.isfinite(previous) & (previous >= 0)):
            raise fk.DataError("`previous` must be amounts of 0 or more; give one number or a list.")
        earlier = previous / one.scale1
        if method == "exact":
            centrality = 2 * one.rho * earlier / (1 - one.rho)
            law, unit = stats.ncx2(2 * one.shape, centrality), one.scale2 * (1 - one.rho) / 2
            mean, mode = 2 * one.shape + centrality, _mode(2 * one.shape, centrality)
        else:
            law, unit = one.ratio(), one.scale2 * earlier
            mean, mode = law.mean(), law.modes()[-1]
        with np.errstate(all="ignore"):
            columns = {
                "mean": mean,
                "mode": mode,
                "median": law.ppf(0.5),
                "lower": law.ppf(alpha / 2),
                "upper": law.isf(alpha / 2),
            }
            table = pd.DataFrame(
                {name: value * unit for name, value in columns.items()}, pd.Index(previous, name="previous")
            )
            if threshold is not None:
                table["exceedance"] = law.sf(threshold / unit)
        return table

    def backtest(self, *, folds: int = 5, alpha: float = 0.05) -> pd.DataFrame:
        """Each method's ``coverage``, shares ``above`` and ``below``, and ``width`` on held-out storms.

        The storms are cut into ``folds`` consecutive runs, and each is forecast from a fit to the others.
        """
        fit = self.require_fit("A backtest")
        pairs, rows = fit.data["pairs"], []
        if self.count("folds", folds) < 2:
            raise fk.DataError("One fold leaves nothing to fit; give folds=2 or more.")
        for _, group in pairs.groupby("type") if "type" in pairs else [("all", pairs)]:
            fold = np.arange(len(group)) * folds // len(group)
            for held in np.unique(fold):
                trained = self.with_fit(self.fit(group.loc[fold != held, AMOUNTS], method=fit.settings["method"]))
                earlier, later = group.loc[fold == held, AMOUNTS].to_numpy().T
                for method in METHODS:
                    lower, upper = (
                        trained.forecast(earlier, alpha=alpha, method=method)[["lower", "upper"]].to_numpy().T
                    )
                    outcome = {
                        "coverage": (lower <= later) & (later <= upper),
                        "above": later > upper,
                        "below": later < lower,
                    }
                    rows.append(pd.DataFrame({"method": method, **outcome, "width": upper - lower}))
        return pd.concat(rows).groupby("method").mean().assign(storms=len(pairs))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The scaled ratios at Thomas positions, against the fitted distribution."""
        pairs = self.require_fit("The plot").data["pairs"]
        (ax,) = cast("tuple[Axes]", panels(ax, 1, 1))
        for i, (label, group) in enumerate(pairs.groupby("type") if "type" in pairs else [(None, pairs)]):
            one, name = self._of(label), label or "All storms"
            ratios = (group["later"] / one.scale2 / (group["earlier"] / one.scale1)).dropna().sort_values()
            p = np.linspace(0.005, 0.995, 200)
            ax.plot(
                ratios,
                np.arange(1, len(ratios) + 1) / (len(ratios) + 1),
                "os^vD"[i % 5],
                color=f"C{i}",
                ms=4,
                mfc="none",
                label=name,
            )
            ax.plot(one.ratio().ppf(p), p, ("-", "--", ":", "-.")[i % 4], color=f"C{i}", label=f"{name}, fitted")
        ax.set(xscale="log", xlabel="Later over earlier amount, each scaled", ylabel="Non-exceedance probability")
        ax.legend()
        return ax

    def _of(self, group: Hashable) -> "BivariateGamma":
        self._require_parameters()
        if self.fitted is not None and np.ndim(self.shape):
            fk.check_choice("storm type (group=)", str(group), self.fitted.params.index)
            return self(**self.fitted.params.loc[str(group)])
        if group is not None:
            raise fk.DataError(f"group={group!r} needs a fit by storm type; fit with `by`, or leave it out.")
        if any(np.ndim(getattr(self, name)) for name in self.parameter_names):
            raise fk.DataError("A parameter has several values; give one number for each.")
        return self


def _mode(df: float, centrality: Array) -> Array:
    """The noncentral χ² density's highest point away from 0, or else 0, on ever finer grids."""
    from scipy import stats

    low, high, columns = np.zeros_like(centrality), df + centrality + 1, np.arange(len(centrality))
    for _ in range(5):
        grid = np.linspace(low, high, 65)
        rising = np.diff(np.nan_to_num(stats.ncx2.pdf(np.maximum(grid, 1e-300), df, centrality)), axis=0) > 0
        peak = np.where(rising.any(axis=0), 64 - rising[::-1].argmax(axis=0), 0)
        low, high = grid[np.maximum(peak - 1, 0), columns], grid[np.minimum(peak + 1, 64), columns]
    return low
