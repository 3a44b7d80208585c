"""One fitted model, as statsmodels results with design values added."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.base.model import LikelihoodModelResults

from freqkit import registry
from freqkit.contracts.distribution import Distribution
from freqkit.contracts.errors import DataError, check_choice
from freqkit.contracts.estimator import Status
from freqkit.contracts.frozen import Frozen
from freqkit.display.summary import Summary
from freqkit.inference import defaults, limits
from freqkit.inference import periods as period_rules
from freqkit.inference.fits import Fits
from freqkit.inference.formula import covariate_frame
from freqkit.inference.limits import Limits, Uncertainty
from freqkit.inference.occurrence import Peaks, WithZeros
from freqkit.inference.presenting import describing
from freqkit.inference.presenting.fit_plots import FitPlots
from freqkit.inference.resampling import Resampler
from freqkit.inference.targets import DesignLife, Levels, Target, reported, slopes
from freqkit.numerics import Array, quiet

if TYPE_CHECKING:
    import xarray as xr

    from freqkit.inference.model import Model


class Results(FitPlots, LikelihoodModelResults):  # type: ignore[misc]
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

    def __init__(self, model: "Model", fits: Fits, covariance: Array, cov_type: str) -> None:
        # statsmodels' constructor wants the covariance at once, which for some estimators takes a bootstrap.
        self.model, self.cov_type, self.scale = model, cov_type, 1.0
        self._use_t = False
        self._cache: dict[str, Any] = {}
        self._fits, self._plan = fits, fits.plan
        self._uncertainty = Uncertainty(fits, Resampler(fits.plan, model._sample, model._batch), covariance)
        self.dist, self.method = model.dist, fits.plan.estimator.name
        self.status = str(Status(fits.status[0]))
        edge = fits.plan.structure.limit
        self.limit: Distribution | None = edge.family if edge and fits.status[0] == Status.LIMIT else None
        self.nobs = len(model._sample)
        self.df_model = fits.plan.structure.size
        self.df_resid = self.nobs - self.df_model

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.5g}" for name, value in self.params.items())
        return f"<Results {self.dist.name} by {self.method}, {self.status}: {values}>"

    # Parameters

    @cached_property
    def params(self) -> pd.Series:
        """The estimates by name. Fixed parameters are in ``model.fixed``."""
        return pd.Series(self._reported(self._fits.coefficients)[0], self._names)

    @cached_property
    def _names(self) -> pd.Index:
        return _index_of(*(self.model.exog_names if self.limit is None else self.limit.parameter_names)).view()

    @cached_property
    def _covariance(self) -> Array:
        covariance = self._uncertainty.covariance
        change = slopes(Target(self._reported), self._fits.coefficients, covariance)[0]
        return change @ covariance[0] @ change.T

    @cached_property
    def normalized_cov_params(self) -> pd.DataFrame:
        return pd.DataFrame(self._covariance, index=self.params.index, columns=self.params.index)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors, from the curvature or else from a seeded parametric bootstrap."""
        return pd.Series(np.sqrt(self._covariance.diagonal()), self._names, copy=False)

    @cached_property
    def pvalues(self) -> pd.Series:
        """Two-sided Wald p-values against zero."""
        return 2 * special.ndtr(-np.abs(self.params / self.bse))

    def conf_int(
        self, alpha: float = 0.05, method: str = "wald", *, replicates: int | None = None, seed: Any = defaults.SEED
    ) -> pd.DataFrame:
        """Limits for each parameter, in columns 0 and 1: ``"wald"``, ``"profile"`` or ``"bootstrap"``."""
        check_choice("method", method, ("wald", "profile", "bootstrap"))
        found = self._uncertainty.limits(
            Target(self._reported), method.replace("wald", "delta"), alpha, replicates, seed
        )
        table = pd.DataFrame({0: found.lower, 1: found.upper}, index=self.params.index)
        table.attrs = {"lost": found.lost, "notes": list(found.notes)}
        return table

    def wald_test(self, *args: Any, **options: Any) -> Any:
        """statsmodels' Wald test of linear constraints, such as ``"loc.year = 0"``."""
        return self._on_arrays.wald_test(*args, **{"scalar": True, **options})

    def t_test(self, *args: Any, **options: Any) -> Any:
        """statsmodels' test of each linear constraint by itself."""
        return self._on_arrays.t_test(*args, **options)

    @property
    def _on_arrays(self) -> LikelihoodModelResults:
        """statsmodels' tests want bare arrays, with the names kept on the model."""
        names = list(self.params.index)
        named = SimpleNamespace(data=SimpleNamespace(param_names=names, cov_names=names))
        plain = LikelihoodModelResults(named, self.params.to_numpy(), self._covariance)
        plain.df_resid = self.df_resid
        return plain

    @property
    def quantities(self) -> pd.DataFrame:
        """What the family derives from its parameters, such as the skew, with standard errors."""

        def derived(coefficients: Array) -> Mapping[str, Array]:
            return dict(self.dist.quantities(*self._plan.structure.requested_parameters(coefficients)))

        names = [] if self.limit or self.model._terms else list(derived(self._fits.coefficients))
        if not names:
            return pd.DataFrame(columns=["estimate", "se"], dtype=float)
        target = Target(lambda coefficients: np.concatenate(list(derived(coefficients).values()), axis=-1))
        values = target.function(self._fits.coefficients)[0]
        return pd.DataFrame({"estimate": values, "se": self._uncertainty.errors(target)}, index=names)

    @property
    def rate(self) -> float:
        """Events a year: 1, unless the data are peaks over a threshold."""
        return float(np.exp(self._fits.coefficients[0, -1])) if isinstance(self._plan.occurrence, Peaks) else 1.0

    @property
    def zero_probability(self) -> float:
        """The point mass at zero, if the fit has one."""
        return float(self._fits.coefficients[0, -1]) if isinstance(self._plan.occurrence, WithZeros) else 0.0

    @quiet
    def frozen(self, at: Any = None) -> Frozen:
        """The fitted distribution; with covariates, its parameters have an entry for each row of ``at``."""
        structure, coefficients = self._plan.structure, self._fits.coefficients
        if self.limit is not None:
            return self.limit(*self.params)
        values = structure.requested_parameters(coefficients, self._at(at)[1])
        return Frozen(self.dist, [np.squeeze(value) for value in values])

    # Goodness of fit

    @cached_property
    def llf(self) -> float:
        """The log-likelihood, in the data's own units."""
        return float(self._fits.llf[0])

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * self.df_model - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return float(self.df_model * np.log(self._fits.batch.nobs[0]) - 2 * self.llf)

    @cached_property
    def resid(self) -> pd.Series:
        """Normal scores, which are standard normal if the model is right; NaN for open-ended rows.

        A closed interval scores by the middle of its probability.
        """
        fitted, batch = self._fits.distribution, self._fits.batch
        scores = fitted.normal_scores(batch.values)[0]
        if batch.is_censored:
            middles = special.ndtri((fitted.cdf(batch.lower) + fitted.cdf(batch.upper)) / 2)
            scores = np.where(np.isfinite(batch.upper - batch.lower), middles, scores)[0]
        return pd.Series(scores, index=self.model._sample.index, name="normal_score")

    def criterion(self, name: Any, **options: Any) -> float:
        """A measure of fit, such as ``criterion("slsc", positions="cunnane")``."""
        return float(self._fits.criterion(registry.criterion(name).with_options(**options))[0])

    def gof_test(self, name: Any, replicates: int = 999, *, seed: Any = defaults.SEED, **options: Any) -> pd.Series:
        """A criterion's ``statistic`` and ``pvalue``, by drawing samples from the fit and refitting each.

        ``lost`` counts the samples that had no fit; the p-value is among the rest, as the record had one.
        """
        limits.check_count("replicates", replicates, 2)
        criterion = registry.criterion(name).with_options(**options)
        observed = self.criterion(criterion)
        blocks = self._uncertainty.resampler.simulations(
            self._fits.coefficients, replicates, np.random.default_rng(seed)
        )
        null = np.concatenate([fits.criterion(criterion) for fits in blocks])
        valid = null[~np.isnan(null)]
        as_bad = valid <= observed if criterion.larger_is_better else valid >= observed
        pvalue = (1 + as_bad.sum()) / (1 + len(valid)) if len(valid) and not np.isnan(observed) else np.nan
        return pd.Series({"statistic": observed, "pvalue": pvalue, "lost": len(null) - len(valid)}, name=criterion.name)

    def compare_lr_test(self, restricted: "Results") -> tuple[float, float, int]:
        """The likelihood-ratio statistic, p-value and degrees of freedom against a model nested in this one."""
        for results in (self, restricted):
            if not results._plan.estimator.maximizes_likelihood:
                raise DataError(
                    f"A likelihood-ratio test needs maximum likelihood, not {results.method}; refit with it."
                )
        if not self._same_rows(restricted):
            raise DataError(
                f"The models were fitted to different rows ({self.nobs} and {restricted.nobs} of them); drop rows with "
                "a missing covariate first, and fit both to what is left."
            )
        statistic, freedom = 2 * (self.llf - restricted.llf), self.df_model - restricted.df_model
        if freedom < 1 or statistic < -1e-6:
            raise DataError("The restricted model is not nested in this one; call the test on the larger model.")
        return max(statistic, 0.0), float(special.chdtrc(freedom, max(statistic, 0.0))), freedom

    # Design values

    def return_level(
        self,
        periods: Any = None,
        at: Any = None,
        ci: str | None = "auto",
        alpha: float = 0.05,
        *,
        aep: Any = None,
        replicates: int | None = None,
        seed: Any = defaults.SEED,
    ) -> pd.DataFrame:
        """Levels by ``period``, with ``se``, ``lower`` and ``upper``. A limit that does not exist is infinite.

        Args:
            periods: Return periods in years.
            at: Covariates, as a table or a mapping; by default the data's. Each row gets every period.
            ci: ``"profile"``, ``"calibrated"``, ``"bootstrap"``, ``"delta"``, ``"jackknife"`` or None.
                ``"auto"`` is the estimator's own method, the profile for a likelihood, or else the bootstrap.
            alpha: One minus the confidence.
            aep: Annual exceedance probabilities, in place of ``periods``.
            replicates: For the bootstrap and the calibration; by default 1,000, or more for a small alpha.
            seed: For the same.
        """
        check_choice("ci", ci, limits.METHODS)
        target, table = self._levels(periods, at, aep)
        return self._with_limits(table, self._uncertainty.limits(target, ci, alpha, replicates, seed))

    def return_period(self, values: Any, at: Any = None) -> Any:
        """The mean years between exceedances: a number for a number, otherwise a Series."""
        periods = 1 / self._frequency(values, at).rename("period")
        return periods if np.ndim(values) or len(periods) > 1 else float(periods.iloc[0])

    def risk(self, value: Any, years: float | None = None, at: Any = None) -> Any:
        """The chance of at least one exceedance in ``years``; or over the rows of ``at``, one a year."""
        if years is None and at is None:
            raise DataError("A risk needs a horizon; give years=, or at= with a row for each year.")
        if years is not None and not (isinstance(years, int | float | np.number) and years > 0):
            raise DataError(f"years={years!r} is not possible; give a number above 0.")
        if self.model._terms and at is None:
            raise DataError("This model has covariates, so give at= with a row for each year.")
        frequency = self._frequency(value, at).to_numpy().reshape(-1, np.size(value))
        rows = 1 if at is None else len(covariate_frame(at))
        if years is not None and rows not in (1, years):
            raise DataError(f"at= has {rows} rows but years={years:g}; leave years out, or give one row.")
        with np.errstate(divide="ignore"):
            risk = -np.expm1((years or rows) * self._plan.occurrence.log_chance_of_none(frequency).mean(axis=0))
        return pd.Series(risk, index=pd.Index(value, name="value"), name="risk") if np.ndim(value) else float(risk[0])

    def design_life_level(self, at: Any, risk: float = 0.05) -> float:
        """The level exceeded with chance ``risk`` over the rows of ``at``, one a year."""
        return float(self._design_life(at, risk).function(self._fits.coefficients)[0, 0])

    def design_life_limits(
        self, at: Any, risk: float = 0.05, ci: str | None = "auto", alpha: float = 0.05, **resampling: Any
    ) -> pd.DataFrame:
        """`design_life_level` with its limits; the other arguments are those of `return_level`."""
        check_choice("ci", ci, limits.METHODS)
        table = pd.DataFrame({"level": self.design_life_level(at, risk)}, index=pd.Index([risk], name="risk"))
        options = {"replicates": None, "seed": defaults.SEED, **resampling}
        return self._with_limits(table, self._uncertainty.limits(self._design_life(at, risk), ci, alpha, **options))

    def jackknife(self, periods: Any = None, at: Any = None) -> pd.DataFrame:
        """By period: the ``level``, its ``bias``, the ``corrected`` level and its ``se``."""
        target, table = self._levels(periods, at)
        bias, se, lost, notes = self._uncertainty.jackknife(target)
        return _extended(table, lost, notes, bias=bias, corrected=table["level"].to_numpy() - bias, se=se)

    def bootstrap(
        self,
        periods: Any = None,
        replicates: int = 1000,
        size: int | None = None,
        parametric: bool = False,
        *,
        at: Any = None,
        alpha: float = 0.05,
        seed: Any = defaults.SEED,
    ) -> pd.DataFrame:
        """By period: the ``mean``, ``se`` and percentiles (``lower``, ``upper``) of the level over resamples.

        ``size`` resamples that many values, which shows how the error would change with the length of the
        record. The percentiles describe the scatter; for confidence limits use `return_level`.
        """
        limits.check_alpha(alpha)
        limits.check_count("replicates", replicates, 2)
        if size is not None:
            limits.check_count("size", size, self.df_model + 1)
        limits.check_tails(replicates, alpha)
        target, table = self._levels(periods, at)
        coefficients = self._uncertainty.resampler.bootstrap(
            self._uncertainty.estimate, replicates, size, parametric, seed
        )
        levels, lost, notes = limits.kept(target.function(coefficients))
        lower, upper = np.quantile(levels, [alpha / 2, 1 - alpha / 2], axis=0)
        table = table.drop(columns="level")
        notes += describing.caution("percentile")
        return _extended(
            table, lost, notes, mean=levels.mean(axis=0), se=levels.std(axis=0, ddof=1), lower=lower, upper=upper
        )

    def summary(
        self, periods: Any = None, alpha: float = 0.05, ci: str | None = "auto", *, at: Any = None, **options: Any
    ) -> Summary:
        """The data, the parameters and the levels, as text or notebook HTML; the options are `return_level`'s."""
        return describing.summarize_fit(self, periods, alpha, ci, at, **options)

    def to_dataset(
        self, periods: Any = (), at: Any = None, ci: str | None = "auto", alpha: float = 0.05
    ) -> "xr.Dataset":
        """Each parameter and its standard error, and levels with limits, along the time dimension."""
        from freqkit.inference.presenting import datasets

        return datasets.of_fit(self, periods, at, ci, alpha)

    def save(self, path: Any) -> None:
        """Write the data, the model and the estimates as NetCDF (Zarr for ``.zarr``), for `load`."""
        from freqkit.inference import saved_fit

        saved_fit.save(self, path)

    def report(self, path: Any, *, lang: str = "en", **options: Any) -> None:
        """Write a report to hand in: one self-contained page for ``.html``, or its tables for ``.xlsx``.

        Args:
            path: The file.
            lang: ``"en"`` or ``"ja"``.
            **options: ``periods``, ``at``, ``ci``, ``alpha``, ``replicates`` and ``seed`` as for `return_level`;
                a ``title``; and the ``command`` that repeats the work.
        """
        from freqkit.inference.presenting.reporting import write

        write(self, path, lang=lang, **options)

    # Private

    @quiet
    def _reported(self, coefficients: Array) -> Array:
        """The values of ``params`` for any coefficients."""
        structure = self._plan.structure
        if self.limit is not None:
            return np.concatenate(structure.parameters(coefficients)[:-1], axis=-1)
        return reported(structure, coefficients, {name: terms.basis for name, terms in self.model._terms.items()})

    def _at(self, at: Any) -> tuple[pd.DataFrame, Mapping[str, Array]]:
        """The covariates that matter, and their designs. Without any, there is one row with no columns."""
        if not self.model._terms:
            return pd.DataFrame(index=[0]), {}
        if at is None:
            return self.model._covariates, self.model._batch.designs
        designs = self.model._designs(at)
        return covariate_frame(at)[self.model._covariates.columns], designs

    def _grid(self, keys: Array, name: str, at: Any) -> tuple[pd.DataFrame, Mapping[str, Array]]:
        """Every row of the covariates with every key, and the designs to match."""
        frame, designs = self._at(at)
        rows = np.repeat(np.arange(len(frame)), len(keys))
        table = frame.iloc[rows].set_axis(pd.Index(np.tile(keys, len(frame)), name=name))
        return table, {parameter: design[:, :, rows] for parameter, design in designs.items()}

    def _levels(self, periods: Any, at: Any, aep: Any = None) -> tuple[Levels, pd.DataFrame]:
        years, frequency = period_rules.resolve(periods, aep, self._plan.occurrence, self.rate)
        table, designs = self._grid(years, "period", at)
        target = Levels(self._plan, np.tile(frequency, len(table) // len(years)), designs)
        table = table.assign(level=target.function(self._fits.coefficients)[0])
        table.attrs = {"notes": period_rules.notes(years, self.nobs / self.rate)}
        if units := self.model._sample.attrs.get("units"):
            table.attrs["units"] = units
        return target, table

    def _with_limits(self, table: pd.DataFrame, found: Limits) -> pd.DataFrame:
        notes = (*found.notes, *describing.caution(found.variant or found.method))
        if found.method == "profile" and not self._plan.occurrence.size:
            notes += describing.profile_caution(self)
        table = _extended(table, found.lost, notes, se=found.se, lower=found.lower, upper=found.upper)
        table.attrs["ci"] = found.method
        return table

    def _frequency(self, values: Any, at: Any) -> pd.Series:
        table, designs = self._grid(period_rules.as_numbers(values, "value"), "value", at)
        levels = table.index.to_numpy()
        if isinstance(self._plan.occurrence, Peaks) and (levels < self.model._sample.attrs["threshold"]).any():
            raise DataError(
                f"{levels.min():g} lies below the threshold, where the peaks say nothing; give a higher value."
            )
        table = table.set_index(list(table.columns), append=True) if table.shape[1] else table
        return pd.Series(self._plan.frequencies(self._fits.coefficients, levels, designs)[0], index=table.index)

    def _design_life(self, at: Any, risk: float) -> Target:
        if not (isinstance(risk, float | np.floating) and 0 < risk < 1):
            raise DataError(f"risk={risk!r} is not a probability; give a number between 0 and 1.")
        return DesignLife(self._plan, self._at(at)[1], len(covariate_frame(at)), risk)

    def _same_rows(self, other: "Results") -> bool:
        mine, theirs = (np.sort(np.concatenate(fit._fits.batch.bounds())) for fit in (self, other))
        return np.array_equal(mine, theirs, equal_nan=True)


@lru_cache
def _index_of(*names: str) -> pd.Index:
    """pandas takes a tenth of a fit's time to make an index of text."""
    return pd.Index(names)


def _extended(table: pd.DataFrame, lost: int, notes: tuple[str, ...], **columns: Array) -> pd.DataFrame:
    extended = table.assign(**columns)
    extended.attrs = {**table.attrs, "lost": lost, "notes": [*table.attrs.get("notes", ()), *notes]}
    return extended
