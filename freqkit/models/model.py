"""A sample and a family, ready to fit."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, Self, Unpack, cast

from freqkit import registry
from freqkit.contracts import (
    CovarianceKind,
    CovariatesLike,
    DataError,
    Distribution,
    EstimatorLike,
    FamilyLike,
    ModelOptions,
    Tail,
    ThresholdLike,
    ValuesLike,
    Zeros,
    warn,
)
from freqkit.engine import defaults
from freqkit.fitted.rows import rows_for
from freqkit.fitted.specification import Specification
from freqkit.fitted.trust import doubts_of_fit
from freqkit.formulas.tables import TableLike
from freqkit.models.facade import forwarded, numbers_of
from freqkit.models.results import Results
from freqkit.presentation.notes import limit_note
from freqkit.records.sample import Sample, SampleLike


class Model:
    """A family for a sample. Use `from_formula` for parameters that vary.

    Args:
        data: A Series, sequence, one-dimensional DataArray or `Censored` sample. Missing values are left
            out and counted. Peaks from `peaks_over_threshold` bring their threshold and rate with them, and a
            table from `largest` gives the r-largest model.
        dist: A family's name, a family, or a SciPy continuous distribution. The default is the GEV, or the
            generalised Pareto for peaks.
        fixed: Parameters to hold, by name.
        tail: ``"lower"`` for low flows and other minima. The default is ``"upper"``, unless the data come
            from `block_minima`.
        zeros: ``"mass"`` makes years of zero a point mass, and ``"values"`` fits them like the rest. The
            default is a mass for the lower tail of data that are never negative, temperatures and levels aside.
        weights: How many times each row was observed, in whole numbers.
        threshold: States that the values are the peaks over this: a number, or a Series through time.
        years: For peaks, how long they were watched for.
        per_year: States that each value is the extreme of a block, and how many blocks make a year.
        point_process: Fits peaks as a Poisson process, whose family (by default the GEV) is the annual maximum's.
        covariates: For a formula: a Series or a table by year or date, which is aligned with the sample by time.
    """

    OPTIONS = tuple(ModelOptions.__annotations__)
    dist: Distribution = forwarded("dist")
    formula: str | None = forwarded("formula")
    fixed: dict[str, float] = forwarded("fixed")
    exog_names: list[str] = forwarded("coefficient_names")
    """The names of the estimated coefficients."""

    def __init__(
        self,
        data: SampleLike | Sample,
        dist: FamilyLike | None = None,
        *,
        fixed: Mapping[str, float] | None = None,
        tail: Tail | None = None,
        zeros: Zeros | None = None,
        weights: ValuesLike | None = None,
        threshold: ThresholdLike | None = None,
        years: float | None = None,
        per_year: float | None = None,
        point_process: bool = False,
        covariates: CovariatesLike | None = None,
    ) -> None:
        options = ModelOptions(fixed=fixed, tail=tail, zeros=zeros, weights=weights, covariates=covariates)
        options |= {"threshold": threshold, "years": years, "per_year": per_year, "point_process": point_process}
        self._numbers = Specification(data, dist, options)

    @classmethod
    def from_formula(
        cls, formula: str, data: TableLike, dist: FamilyLike | None = None, **options: Unpack[ModelOptions]
    ) -> Self:
        """A model such as ``"peak ~ year + soi; scale ~ year"``, with the options of `Model`.

        ``data`` is a table, a Dataset or a mapping of columns; or a sample, if the formula starts with ``~``.
        A censored response is a `Censored` column of a mapping, or is written ``Censored(lower, upper)``.
        """
        sample, frame, options = rows_for(formula, data, dist, (), options)
        numbers_of(model := cls(sample, dist, **options)).add_terms(formula, frame)
        return model

    def fit(
        self, method: EstimatorLike = defaults.ESTIMATOR, *, cov_type: CovarianceKind = "observed", **options: object
    ) -> Results:
        """Estimate the parameters.

        Args:
            method: An estimator, or its name.
            cov_type: ``"observed"`` or ``"expected"`` information, for maximum likelihood.
            **options: The estimator's own options.

        Raises:
            FitError: If there is no estimate.
        """
        results = Results(self, *self._numbers.estimate(method, cov_type, options), cov_type)
        for note in (
            *self._numbers.sample.meaning.doubts,
            *limit_note(numbers_of(results)),
            *doubts_of_fit(numbers_of(results)),
        ):
            warn(note)
        return results

    # What statsmodels' tests and tables read from a model.

    @property
    def endog_names(self) -> str:
        """The name of the sample."""
        return self._numbers.sample.name or "y"

    @property
    def data(self) -> SimpleNamespace:
        """The coefficients' names, where statsmodels looks for them."""
        names = self.exog_names
        return SimpleNamespace(xnames=names, param_names=names, cov_names=names, ynames=self.endog_names)


def fit(
    data: SampleLike | str,
    frame: TableLike | FamilyLike | None = None,
    /,
    dist: FamilyLike | EstimatorLike | None = None,
    method: EstimatorLike = defaults.ESTIMATOR,
    **options: Any,
) -> Results:
    """Fit a family to a sample, ``fit(rain, dist="gev")``, or by formula, ``fit("peak ~ year", table)``.

    The options are those of `Model`, of `Model.fit` and of the estimator.
    """
    family, estimator, table = cast(tuple[Any, Any, Any], (dist, method, frame))
    if not isinstance(data, str) and frame is not None:
        # Without a formula there is no table, so the family and the method stand one place earlier.
        family, estimator = frame, method if dist is None else dist
    family = registry.estimator(estimator).default_family if family is None else family
    # An estimator that has an option of the same name keeps it, unless the model had that name first.
    own = set(registry.estimator(estimator).options) - {"fixed", "tail", "zeros", "weights"}
    model_options = {name: options.pop(name) for name in Model.OPTIONS if name in options and name not in own}
    if not isinstance(data, str):
        return Model(data, family, **model_options).fit(estimator, **options)
    if (table := options.pop("data", table)) is None:
        raise DataError(f"{data!r} is text; pass a formula with its table, or a sample such as fk.read_record gives.")
    return Model.from_formula(data, table, family, **model_options).fit(estimator, **options)
