"""Intensity, duration and frequency: one model over all durations, and the formulas and storms that follow from it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import (
    CovariatesLike,
    DataError,
    Duration,
    Durations,
    FamilyLike,
    Language,
    Numbers,
    PathLike,
    check_choice,
)
from freqkit.engine import defaults
from freqkit.engine.durations import FORMS
from freqkit.fitted.design_rain import design_storm, formula_of
from freqkit.fitted.idf import PooledDurations
from freqkit.formulas.tables import TableLike
from freqkit.messages.summary import Summary
from freqkit.numerics import Seed
from freqkit.presentation.reports.storm import write_storm
from freqkit.presentation.summaries.idf import digest_of_idf
from freqkit.records.aligning import aligned, named_columns
from freqkit.records.columns import Columns
from freqkit.records.dates import years_of
from freqkit.records.durations import duration_columns
from freqkit.records.values import listed, numbers
from freqkit.storage.columns import plain_seed, save_columns, stored_columns

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

Peak = Literal["early", "central", "late"] | float


def fit_idf(
    maxima: TableLike,
    model: Literal["simple", "offset", "multiscaling", "full"] | None = "offset",
    *,
    dist: FamilyLike = defaults.FAMILY,
    factor: str | Sequence[str] | None = None,
    covariates: CovariatesLike | None = None,
    fixed_interval: Duration | None = None,
    intensities: bool = False,
    seed: Seed = defaults.SEED,
) -> "IDF":
    """Fit one distribution whose location and scale follow the duration.

    Args:
        maxima: Annual maximum depths, a row a year and a column a duration (``"10min"``, ``"1h"``, ``"1D"``), with NaN
            for none.
        model: The form. None takes the one that best predicts years left out.
        dist: ``"gev"``, ``"gumbel"``, or another family of ``loc``, ``scale`` and shapes.
        factor: The names of covariates, or ``"year"``, such that exp(their linear sum) multiplies all depths.
        covariates: Their values, by year.
        fixed_interval: The step that the rain was read at, such as ``"1D"``, to correct its maxima to sliding ones.
        intensities: Whether the table holds intensities per hour.
        seed: For the simulation behind the upper limits.
    """
    if model is not None:
        check_choice("model", model, FORMS)
    family = registry.distribution(dist)
    if family.parameter_names[:2] != ["loc", "scale"] or any(each.in_data_units for each in family.parameters[2:]):
        raise DataError(f"{family.name} is no family of loc, scale and shapes; use dist='gev' or dist='gumbel'.")
    depths, hours = duration_columns(maxima, intensities, fixed_interval)
    return IDF(PooledDurations(depths, hours, _terms(depths, factor, covariates), family, model, plain_seed(seed)))


def _terms(depths: Columns, factor: str | Sequence[str] | None, covariates: CovariatesLike | None) -> pd.DataFrame:
    if factor is None:
        if covariates is not None:
            raise DataError("covariates= does nothing alone; name those that multiply the depths with factor=.")
        return pd.DataFrame(index=depths.years)
    names = [name.strip() for name in (factor.rpartition("~")[2].split("+") if isinstance(factor, str) else factor)]
    given = {} if covariates is None else named_columns(covariates, names[0])
    known = given if (years := years_of(depths.years)) is None else {"year": years, **given}
    for name in names:
        check_choice("covariate", name, known)
    terms = aligned({name: known[name] for name in names}, depths.years).apply(numbers)
    for name, column in terms.items():
        if len(lacking := column.index[column.isna()]):
            raise DataError(f"{name} has no value for {listed(lacking)}; give them, or leave those years out.")
    if (terms.nunique() < 2).any() or np.linalg.matrix_rank((terms - terms.mean()) / terms.std()) < terms.shape[1]:
        raise DataError(f"Among {listed(names)}, one is constant or repeats the others; remove it.")
    return terms


class IDF:
    """The outcome of `fit_idf`. With a factor, ``at`` gives one value of each covariate; by default the last year's."""

    def __init__(self, numbers: PooledDurations) -> None:
        self._numbers = numbers

    def __repr__(self) -> str:
        return f"<IDF: {self._numbers.family.name}, {self.model}, {listed(self._numbers.depths.names)}>"

    @property
    def model(self) -> str:
        """The form."""
        return self._numbers.model.form

    @property
    def params(self) -> pd.Series:
        """For intensities per hour and durations in hours, at the covariates' means."""
        return self._numbers.parameters["estimate"].copy()

    @property
    def bse(self) -> pd.Series:
        """Sandwich standard errors by year; NaN for a parameter on its bound."""
        return self._numbers.parameters["se"].copy()

    @property
    def llf(self) -> float:
        """The log-likelihood of the intensities, as if durations were independent. It is not fit for AIC or tests."""
        return float(self._numbers.model.optimum.value[0])

    @property
    def forms(self) -> pd.DataFrame:
        """By form: its ``llf``, and its quantile ``score`` on years left out, of which less is better."""
        return self._numbers.scores.copy()

    def return_level(
        self,
        periods: Numbers | None = None,
        durations: Durations = None,
        *,
        at: Mapping[str, float] | None = None,
        alpha: float = 0.05,
        aep: Numbers | None = None,
    ) -> pd.DataFrame:
        """By ``duration`` and ``period``: a depth's ``level``, ``se``, ``lower`` and ``upper``; ``intensity`` per hour.

        ``se`` is the sandwich's, by year. The limits are wider, and reach further above than below.
        """
        return self._numbers.return_level(periods, durations, at, alpha, aep)

    def check(self, *, at: Mapping[str, float] | None = None) -> pd.DataFrame:
        """By duration and period: the ``model``'s depth, its ``own`` fit's, ``difference``, ``z`` and ``agrees``."""
        return self._numbers.check(at)

    def formula(
        self, name: str, period: float, durations: Durations = None, *, at: Mapping[str, float] | None = None
    ) -> pd.Series:
        """The constants of intensity per hour = a / (t^n + b), with t in minutes, and its relative errors.

        Args:
            name: ``"talbot"`` (n = 1), ``"sherman"`` (b = 0), ``"kuno_ishiguro"`` (n = 0.5) or ``"three_constant"``.
            period: In years.
            durations: Where it is to match the curve, and where ``rms_error`` and ``max_error`` are taken.
            at: The covariates.
        """
        return formula_of(self._numbers, name, period, durations, at)

    def hyetograph(
        self,
        period: float,
        duration: Duration,
        step: Duration | None = None,
        *,
        peak: Peak = "central",
        at: Mapping[str, float] | None = None,
        path: PathLike | None = None,
    ) -> pd.Series:
        """A design storm by alternating blocks: each step's depth, by the time at which it starts.

        Args:
            period: In years.
            duration: The storm's length.
            step: By default the shortest fitted duration.
            peak: Early, central and late put 0.2, 0.5 and 0.8 of the time before it; or give that share.
            at: The covariates.
            path: Write it too: ``.csv``, or ``.dat`` for a SWMM time series.
        """
        storm = design_storm(self._numbers, period, duration, step, peak, at)
        if path is not None:
            write_storm(storm, path)
        return storm

    def summary(
        self,
        periods: Numbers | None = None,
        durations: Durations = None,
        *,
        at: Mapping[str, float] | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """The depths, intensities and formulas, the parameters, and the check against each duration's own fit."""
        return digest_of_idf(self._numbers, periods, durations, at, alpha).summary()

    def plot(
        self,
        kind: Literal["curves", "check"] = "curves",
        periods: Numbers | None = None,
        *,
        at: Mapping[str, float] | None = None,
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Intensity against duration; or the model's depths over the data and each duration's own fit."""
        from freqkit.presentation.plots import idf

        check_choice("plot", kind, ("curves", "check"))
        if kind == "check":
            return idf.plot_check(self._numbers, at, ax)
        return idf.plot_curves(self._numbers, periods, at, alpha, ax)

    def report(
        self,
        path: PathLike,
        *,
        periods: Numbers | None = None,
        durations: Durations = None,
        at: Mapping[str, float] | None = None,
        alpha: float = 0.05,
        lang: Language = "en",
        title: str | None = None,
    ) -> None:
        """Write a page for ``.html``, or tables for ``.xlsx``."""
        from freqkit.presentation.reports.pooling import write_idf_report

        digest = digest_of_idf(self._numbers, periods, durations, at, alpha)
        write_idf_report(self._numbers, digest, periods, at, alpha, None, path, lang, title)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF or Zarr file, for `load`."""
        pooled = self._numbers
        options: dict[str, Any] = {
            "hours": pooled.hours,
            "seed": pooled.seed,
            "form": None if pooled.chosen else self.model,
        }
        save_columns(pooled.depths, pooled.family, "idf", path, terms=pooled.covariates.to_dict("list"), **options)


def restore_idf(dataset: "xr.Dataset") -> IDF:
    depths, family, options = stored_columns(dataset)
    terms = pd.DataFrame(options["terms"], depths.years)
    return IDF(PooledDurations(depths, np.array(options["hours"]), terms, family, options["form"], options["seed"]))
