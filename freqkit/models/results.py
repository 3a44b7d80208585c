"""One fitted model, as statsmodels results with design values added."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, Unpack, overload

import pandas as pd

from freqkit import registry
from freqkit.contracts import (
    ArrayData,
    CovarianceKind,
    CovariatesLike,
    CriterionLike,
    Distribution,
    EstimatorLike,
    Frozen,
    Language,
    LevelOptions,
    LimitsKind,
    Numbers,
    PathLike,
    Positions,
    ReportOptions,
    SimulationOptions,
    check_alpha,
    check_choice,
)
from freqkit.engine import defaults
from freqkit.engine.plan import Fits
from freqkit.fitted import changes, levels, resamples
from freqkit.fitted.attribution import Event
from freqkit.fitted.dependence import sandwich_for
from freqkit.fitted.fit import Fit
from freqkit.fitted.significance import likelihood_ratio_test, simulated_test
from freqkit.fitted.specification import Specification
from freqkit.messages.summary import Summary
from freqkit.models.attribution import Attribution
from freqkit.models.facade import Facade, forwarded, numbers_of
from freqkit.models.inherited import StatsmodelsResults
from freqkit.numerics import Array, Seed
from freqkit.presentation import plots
from freqkit.presentation.reports.writing import write_report
from freqkit.presentation.summaries.fit import summarize_fit
from freqkit.uncertainty.limits import check_tails

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


class FittedModel(Facade[Specification], Protocol):
    """`Model`, as its results know it: it imports them, so they cannot import it."""

    dist: Distribution
    formula: str | None
    fixed: dict[str, float]
    exog_names: list[str]

    @property
    def endog_names(self) -> str: ...
    def fit(self, method: EstimatorLike = ..., *, cov_type: CovarianceKind = ..., **options: Any) -> "Results": ...
    def loglike(self, params: Numbers) -> float: ...
    def loglikeobs(self, params: Numbers) -> Array: ...
    def score(self, params: Numbers) -> Array: ...
    def score_obs(self, params: Numbers) -> Array: ...


class Results(StatsmodelsResults):
    """A fit. ``params``, ``bse``, ``pvalues``, ``cov_params()`` and ``wald_test`` are as in statsmodels.

    Tables of levels have ``attrs["notes"]``, and ``attrs["lost"]`` counts resamples that had no fit.

    Attributes:
        model: The `Model`.
        dist: The family.
        method: The estimator's name.
        status: ``"converged"``, or ``"limit"`` if the best fit is a limiting family.
        limit: That limiting family, whose parameters ``params`` then holds; otherwise None.
        nobs: The number of observations, censored ones included.
    """

    params: pd.Series = forwarded("params")
    """The estimates by name. Fixed parameters are in ``model.fixed``."""
    bse: pd.Series = forwarded("bse")
    """Standard errors, from the curvature or else from a seeded parametric bootstrap."""
    pvalues: pd.Series = forwarded("pvalues")
    """Two-sided Wald p-values against zero."""
    quantities: pd.DataFrame = forwarded("quantities")
    """What the family derives from its parameters, such as the skew, with standard errors."""
    rate: float = forwarded("rate")
    """Events a year: 1, unless the data are peaks over a threshold."""
    zero_probability: float = forwarded("zero_probability")
    """The point mass at zero, if the fit has one."""
    llf: float = forwarded("llf")
    """The log-likelihood, in the data's own units."""
    edf: float = forwarded("df_model")
    """The effective degrees of freedom of the whole model: its coefficients, less what smooth terms' penalties take."""
    smooths: pd.DataFrame = forwarded("smooths")
    """By smooth term: its own ``edf``, the ``most`` that it could have, and the weight ``sp`` of its penalty."""
    aic: float = forwarded("aic")
    """Akaike's criterion."""
    bic: float = forwarded("bic")
    """Schwarz's criterion."""
    resid: pd.Series = forwarded("resid")
    """Normal scores, which are standard normal if the model is right; NaN for open-ended rows.

    A closed interval scores by the middle of its probability.
    """

    def __init__(
        self,
        model: FittedModel,
        fits: Fits,
        covariance: Array,
        cov_type: str,
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> None:
        sandwich = sandwich_for(numbers_of(model), cov_type, cov_kwds)
        self._hold(model, Fit(numbers_of(model), fits, covariance, cov_type, sandwich))

    def _hold(self, model: FittedModel, fit: Fit) -> None:
        # statsmodels' constructor wants the covariance at once, which for some estimators takes a bootstrap.
        self.model, self._numbers, self.cov_type, self.scale = model, fit, fit.cov_type, 1.0
        self._cache: dict[str, object] = {}
        self.dist, self.method, self.status, self.limit = fit.dist, fit.method, fit.status, fit.limit
        self.nobs, self.df_model, self.df_resid = fit.nobs, fit.df_model, fit.nobs - fit.df_model

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.5g}" for name, value in self.params.items())
        return f"<Results {self.dist.name} by {self.method}, {self.status}: {values}>"

    # Parameters

    def conf_int(
        self,
        alpha: float = 0.05,
        method: Literal["wald", "profile", "bootstrap"] = "wald",
        *,
        replicates: int | None = None,
        seed: Seed = defaults.SEED,
    ) -> pd.DataFrame:
        """Limits for each parameter, in columns 0 and 1: ``"wald"``, ``"profile"`` or ``"bootstrap"``.

        Under a posterior the default gives its equal-tailed limits.
        """
        check_choice("method", method, ("wald", "profile", "bootstrap"))
        return self._numbers.conf_int(alpha, method.replace("wald", "delta"), replicates, seed)

    def frozen(self, at: CovariatesLike | None = None) -> Frozen:
        """The fitted distribution; with covariates, its parameters have an entry for each row of ``at``."""
        return self._numbers.frozen(at)

    # Goodness of fit

    def criterion(self, name: CriterionLike, **options: Any) -> float:
        """A measure of fit, such as ``criterion("slsc", positions="cunnane")``."""
        return self._numbers.criterion(name, **options)

    def gof_test(
        self, name: CriterionLike, replicates: int = 999, *, seed: Seed = defaults.SEED, **options: Any
    ) -> pd.Series:
        """A criterion's ``statistic`` and ``pvalue``, by drawing samples from the fit and refitting each.

        ``lost`` counts the samples that had no fit; the p-value is among the rest, as the record had one.
        """
        return simulated_test(self._numbers, registry.criterion(name).with_options(**options), replicates, seed)

    def compare_lr_test(self, restricted: "Results") -> tuple[float, float, float]:
        """The likelihood-ratio statistic, p-value and degrees of freedom against a model nested in this one."""
        return likelihood_ratio_test(self._numbers, numbers_of(restricted))

    # Design values

    def return_level(
        self,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        *,
        aep: Numbers | None = None,
        replicates: int | None = None,
        seed: Seed = defaults.SEED,
    ) -> pd.DataFrame:
        """Levels by ``period``, with ``se``, ``lower`` and ``upper``. A limit that does not exist is infinite.

        Args:
            periods: Return periods in years.
            at: Covariates, as a table or a mapping; by default the data's. Each row gets every period. For peaks
                and monthly blocks, leave out the seasonal ones, such as ``dayofyear``, to get annual levels.
            ci: ``"profile"``, ``"calibrated"``, ``"bootstrap"``, ``"delta"``, ``"jackknife"`` or None.
                ``"auto"`` is the estimator's own method, the profile for a likelihood, or else the bootstrap.
                For a Bayesian fit it is ``"posterior"``: equal-tailed limits around the median.
            alpha: One minus the confidence.
            aep: Annual exceedance probabilities, in place of ``periods``.
            replicates: For the bootstrap and the calibration; by default 1,000, or more for a small alpha.
            seed: For the same.
        """
        return levels.return_level(self._numbers, periods, at, ci, alpha, aep=aep, replicates=replicates, seed=seed)

    def predictive_level(
        self, periods: Numbers | None = None, at: CovariatesLike | None = None, *, aep: Numbers | None = None
    ) -> pd.Series:
        """By period, the level that is passed with chance 1/T once the doubt is included. It needs a posterior."""
        return levels.predictive_level(self._numbers, periods, at, aep)

    @cached_property
    def posterior(self) -> "xr.Dataset | None":
        """Equally weighted draws of ``params`` on (``chain``, ``draw``), for ArviZ; None without a posterior."""
        from freqkit.presentation import datasets

        return datasets.of_posterior(self._numbers)

    @overload
    def return_period(self, values: float, at: None = None, *, predictive: bool = False) -> float: ...
    @overload
    def return_period(self, values: float, at: CovariatesLike, *, predictive: bool = False) -> "float | Any": ...
    @overload
    def return_period(
        self, values: Sequence[float] | ArrayData, at: CovariatesLike | None = None, *, predictive: bool = False
    ) -> pd.Series: ...
    @overload
    def return_period(
        self,
        values: Numbers,
        at: CovariatesLike | None = None,
        *,
        ci: LimitsKind,
        alpha: float = 0.05,
        **resampling: Unpack[SimulationOptions],
    ) -> pd.DataFrame: ...
    def return_period(
        self,
        values: Numbers,
        at: CovariatesLike | None = None,
        *,
        predictive: bool = False,
        ci: LimitsKind = None,
        **limits: Any,
    ) -> Any:
        """The mean years between exceedances: a number for a number, otherwise a Series.

        With ``ci`` it is a table by value of ``period``, ``lower`` and ``upper``; ``alpha``, ``replicates`` and
        ``seed`` are then as for `return_level`. Under a posterior it inverts `return_level`, or with ``predictive``
        `predictive_level`.
        """
        if (asked := changes.optional(ci, predictive, limits)) is not None:
            return changes.period_limits(self._numbers, values, at, asked)
        return levels.return_period(self._numbers, values, at, predictive)

    @overload
    def risk(
        self, value: float, years: float | None = None, at: CovariatesLike | None = None, *, predictive: bool = False
    ) -> float: ...
    @overload
    def risk(
        self,
        value: Sequence[float] | ArrayData,
        years: float | None = None,
        at: CovariatesLike | None = None,
        *,
        predictive: bool = False,
    ) -> pd.Series: ...
    @overload
    def risk(
        self,
        value: Numbers,
        years: float | None = None,
        at: CovariatesLike | None = None,
        *,
        ci: LimitsKind,
        alpha: float = 0.05,
        **resampling: Unpack[SimulationOptions],
    ) -> pd.DataFrame: ...
    def risk(
        self,
        value: Any,
        years: float | None = None,
        at: CovariatesLike | None = None,
        *,
        predictive: bool = False,
        ci: LimitsKind = None,
        **limits: Any,
    ) -> Any:
        """The chance of at least one exceedance in ``years``; or over the rows of ``at``, one a year.

        With ``ci`` it is a table by value of ``risk``, ``lower`` and ``upper``, as for `return_period`. Under a
        posterior it is the median chance, or with ``predictive`` the chance once the doubt is included.
        """
        if (asked := changes.optional(ci, predictive, limits)) is not None:
            return changes.risk_limits(self._numbers, value, years, at, asked)
        return levels.risk_of(self._numbers, value, years, at, predictive)

    def design_life_level(self, at: CovariatesLike, risk: float = 0.05) -> float:
        """The level exceeded with chance ``risk`` over the rows of ``at``, one a year."""
        return float(levels.design_life(self._numbers, at, risk, None)["level"].iloc[0])

    def design_life_limits(
        self,
        at: CovariatesLike,
        risk: float = 0.05,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        **resampling: Unpack[SimulationOptions],
    ) -> pd.DataFrame:
        """`design_life_level` with its limits; the other arguments are those of `return_level`."""
        return levels.design_life(self._numbers, at, risk, ci, alpha, **resampling)

    def jackknife(self, periods: Numbers | None = None, at: CovariatesLike | None = None) -> pd.DataFrame:
        """By period: the ``level``, its ``bias``, the ``corrected`` level and its ``se``."""
        return levels.jackknife(self._numbers, periods, at)

    def bootstrap(
        self,
        periods: Numbers | None = None,
        replicates: int = 1000,
        size: int | None = None,
        parametric: bool = False,
        *,
        at: CovariatesLike | None = None,
        alpha: float = 0.05,
        block: int | None = None,
        seed: Seed = defaults.SEED,
    ) -> pd.DataFrame:
        """By period: the ``mean``, ``se`` and percentiles (``lower``, ``upper``) of the level over resamples.

        ``size`` resamples that many values, which shows how the error would change with the length of the
        record. ``block`` resamples runs of that many years, for years that are not independent; a fit with clusters
        resamples those whole. The percentiles describe the scatter; for confidence limits use `return_level`.
        """
        check_alpha(alpha)
        coefficients = resamples.resampled(self._numbers, replicates, size, parametric, block, seed)
        check_tails(replicates, alpha)
        return levels.scatter(self._numbers, periods, at, coefficients, alpha)

    def resample(
        self,
        periods: Numbers | None = None,
        replicates: int = 1000,
        size: int | None = None,
        parametric: bool = False,
        *,
        values: Numbers | None = None,
        at: CovariatesLike | None = None,
        baseline: CovariatesLike | None = None,
        block: int | None = None,
        seed: Seed = defaults.SEED,
    ) -> pd.DataFrame:
        """The replicates behind `bootstrap`, a row each, which is NaN if it has no fit.

        The columns are ``params``, then such as ``level_100`` for ``periods`` and ``period_250`` for ``values``. With
        a ``baseline`` there are also ``change_100`` and ``ratio_250``.
        """
        coefficients = resamples.resampled(self._numbers, replicates, size, parametric, block, seed)
        return resamples.table_of(self._numbers, coefficients, periods, values, at, baseline)

    # Change between two climates

    def level_change(
        self,
        periods: Numbers | None,
        at: CovariatesLike,
        baseline: CovariatesLike,
        relative: bool = False,
        *,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        aep: Numbers | None = None,
        **resampling: Unpack[SimulationOptions],
    ) -> pd.DataFrame:
        """By period, the level at ``at`` less that at ``baseline``: ``change``, ``se``, ``lower`` and ``upper``.

        If ``relative`` it is a share of the baseline's level, so 0.07 is 7%. The rest is as for `return_level`.
        """
        asked = changes.Asked(ci, alpha, **resampling)
        return changes.level_change(self._numbers, periods, at, baseline, relative, asked, aep)

    def probability_ratio(
        self,
        values: Numbers,
        at: CovariatesLike,
        baseline: CovariatesLike,
        *,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        **resampling: Unpack[SimulationOptions],
    ) -> pd.DataFrame:
        """By value, how many times as often it is passed at ``at`` as at ``baseline``: ``ratio``, ``lower``, ``upper``.

        A value that is impossible in the baseline has an infinite ratio, and still has its lower limit.
        """
        return changes.probability_ratio(self._numbers, values, at, baseline, changes.Asked(ci, alpha, **resampling))

    def attribute(
        self,
        event: float,
        at: CovariatesLike,
        baseline: CovariatesLike,
        *,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        **resampling: Unpack[SimulationOptions],
    ) -> Attribution:
        """An event's return period now and in the baseline, its probability ratio, and its change in intensity."""
        return Attribution(Event(self._numbers, event, at, baseline, changes.Asked(ci, alpha, **resampling)))

    # Showing and keeping

    def summary(
        self,
        periods: Numbers | None = None,
        alpha: float = 0.05,
        ci: LimitsKind = "auto",
        *,
        at: CovariatesLike | None = None,
        **options: Unpack[LevelOptions],
    ) -> Summary:
        """The data, the parameters and the levels, as text or notebook HTML; the options are `return_level`'s."""
        return summarize_fit(self._numbers, periods, alpha, ci, at, **options)

    def to_dataset(
        self, periods: Numbers = (), at: CovariatesLike | None = None, ci: LimitsKind = "auto", alpha: float = 0.05
    ) -> "xr.Dataset":
        """Each parameter and its standard error, and levels with limits, along the time dimension."""
        from freqkit.presentation import datasets

        return datasets.of_fit(self._numbers, periods, at, ci, alpha)

    def save(self, path: PathLike) -> None:
        """Write the data, the model and the estimates as NetCDF (Zarr for ``.zarr``), for `load`."""
        from freqkit.models.saving import save_fit

        save_fit(self._numbers, path)

    def report(self, path: PathLike, *, lang: Language = "en", **options: Unpack[ReportOptions]) -> None:
        """Write a report to hand in: one self-contained page for ``.html``, or its tables for ``.xlsx``.

        Args:
            path: The file.
            lang: ``"en"`` or ``"ja"``.
            **options: ``periods``, ``at``, ``ci``, ``alpha``, ``replicates`` and ``seed`` as for `return_level`;
                a ``title``; and the ``command`` that repeats the work.
        """
        write_report(self._numbers, path, lang=lang, **options)

    # Plots. Each takes ``ax`` and returns its axes.

    def plot(
        self,
        periods: Numbers | None = None,
        *,
        along: str | None = None,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Levels against the period, with their band and the observations.

        With covariates: the data and a curve for each period, through time or ``along`` a covariate.
        """
        return plots.levels.of_fit(self._numbers, periods, along, ci, alpha, ax)

    def plot_sample(self, ax: "Axes | None" = None) -> "Axes":
        """The observations through time."""
        return plots.levels.sample(self._numbers, ax)

    def plot_paper(self, positions: Positions | None = None, ax: "Axes | None" = None) -> "Axes":
        """The family's probability paper, on which the fit is a straight line and the SLSC is measured."""
        return plots.probability_paper.paper(self._numbers, positions, ax)

    def plot_histogram(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram, with the fitted density."""
        return plots.goodness.histogram(self._numbers, ax)

    def plot_qq(self, ax: "Axes | None" = None) -> "Axes":
        """The observations against the fitted quantiles; with covariates, `plot_residuals`."""
        return plots.goodness.quantiles(self._numbers, ax)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Axes":
        """The Q-Q plot of the normal scores."""
        return plots.goodness.residuals(self._numbers, ax)

    def plot_record_length(
        self,
        periods: Numbers = 100,
        sizes: Numbers | None = None,
        *,
        replicates: int = 300,
        seed: Seed = defaults.SEED,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """The bootstrap error of levels, had the record ``sizes`` values: by default a quarter to twice its own."""
        return plots.errors.against_length(self._numbers, periods, sizes, replicates, seed, ax)
