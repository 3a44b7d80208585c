"""A sample and a family, ready to fit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts.errors import DataError, check_choice, unknown
from freqkit.contracts.note import Note
from freqkit.contracts.structure import Structure
from freqkit.inference import defaults, diagnosis
from freqkit.inference.fits import Plan
from freqkit.inference.formula import Expression, Terms, covariate_frame, covariates_of, parse, with_time_fields
from freqkit.inference.information import expected_covariance
from freqkit.inference.occurrence import Annual, Peaks, WithZeros
from freqkit.inference.results import Results
from freqkit.inference.sample import Sample
from freqkit.numerics import Array
from freqkit.records.censored import Censored
from freqkit.records.values import as_series, listed, numbers


class Model:
    """A family for a sample. Use `from_formula` for parameters that vary.

    Args:
        data: A Series, sequence, one-dimensional DataArray or `Censored` sample. Missing values are left
            out and counted. Peaks from `peaks_over_threshold` bring their threshold and rate with them.
        dist: A family's name, a family, or a SciPy continuous distribution. The default is the GEV, or the
            generalised Pareto for peaks.
        fixed: Parameters to hold, by name.
        tail: ``"lower"`` for low flows and other minima. The default is ``"upper"``, unless the data come
            from `block_minima`.
        zeros: ``"mass"`` makes years of zero a point mass, and ``"values"`` fits them like the rest. The
            default is a mass for the lower tail of data that are never negative.
        weights: How many times each row was observed, in whole numbers.
    """

    OPTIONS = ("fixed", "tail", "zeros", "weights")
    _covariates = pd.DataFrame()

    def __init__(
        self,
        data: Any,
        dist: Any = None,
        *,
        fixed: Mapping[str, float] | None = None,
        tail: str | None = None,
        zeros: str | None = None,
        weights: Any = None,
    ) -> None:
        whole = Sample.of(data)
        self.dist = _family(dist, whole)
        self.formula: str | None = None
        self._terms: dict[str, Terms] = {}
        self._sample = (whole if weights is None else whole.take(_repeats(weights, len(whole)))).without_missing()
        self._batch = self._sample.batch({})
        self._occurrence = _occurrence(self._sample, tail, zeros)
        years = getattr(self._sample.index, "year", None)
        if years is not None and not is_peaks(whole) and len(whole) > 1.5 * len(set(years)):
            template = "There are several values a year, so periods count values, not years; see block_maxima."
            self._sample = self._sample.noted(Note(template))
        self.fixed = self._checked_fixed(fixed or {})
        self._structure = Structure.of(self.dist, self.fixed)

    @classmethod
    def from_formula(cls, formula: str, data: Any, dist: Any = None, **options: Any) -> Self:
        """A model such as ``"peak ~ year + soi; scale ~ year"``, with the options of `Model`.

        ``data`` is a table, a Dataset or a mapping of columns; or a sample, if the formula starts with ``~``.
        A censored response is a `Censored` column of a mapping, or is written ``Censored(lower, upper)``.
        """
        return cls._from_formula(formula, data, dist, (), options)

    @classmethod
    def _from_formula(
        cls, formula: str, data: Any, dist: Any, rivals: Sequence[str], options: Mapping[str, Any]
    ) -> Self:
        """Rows that a rival formula lacks are left out too, so that the likelihoods compare."""
        options = dict(options)
        samples, frame = _columns(data)
        family = _family(dist, next(iter(samples.values()), None))
        response = parse(formula, family)[0]
        sample = _response(response, samples, frame)
        for rival in rivals:
            if (other := parse(rival, family)[0]) != response:
                raise DataError(f"The formulas model both {response} and {other}; give them one response.")
        needed = {name for text in (formula, *rivals) for name in covariates_of(text, family, list(frame.columns))}

        rows = _repeats(options.pop("weights", None), len(sample))
        lacking = frame[list(needed)].isna().to_numpy().any(axis=1) & ~sample.missing
        if lacking.any():
            template = "Rows left out for a missing covariate: {count} ({labels})."
            sample = sample.noted(Note(template, count=lacking.sum(), labels=listed(sample.index[lacking])))
        rows = rows[~lacking[rows]]
        model = cls(sample.take(rows), dist, **options)
        frame = frame.iloc[rows[~sample.missing[rows]]]
        if frame.index.name is None and frame.index.dtype.kind != "M" and "year" in frame:
            model._sample = replace(model._sample, index=pd.Index(frame["year"]))
        model._add_terms(formula, frame)
        return model

    def _add_terms(self, formula: str, frame: pd.DataFrame) -> None:
        """Model the parameters on covariates that have a row for each observation."""
        columns = list(frame.columns)
        self.formula, self._covariates = formula, frame[covariates_of(formula, self.dist, columns)]
        for part in parse(formula, self.dist)[1]:
            if part.parameter in self.fixed:
                raise DataError(f"{part.parameter} is both fixed and modelled; give it no terms, or leave it free.")
            self._terms[part.parameter] = Terms(part, Expression(part.terms, columns), self._covariates)
        modelled = {name: (terms.part.link, len(terms.names)) for name, terms in self._terms.items()}
        self._structure = Structure.of(self.dist, self.fixed, modelled)
        self._batch = replace(self._batch, designs=self._designs(self._covariates))

    def fit(self, method: Any = defaults.ESTIMATOR, *, cov_type: str = "observed", **options: Any) -> Results:
        """Estimate the parameters.

        Args:
            method: An estimator, or its name.
            cov_type: ``"observed"`` or ``"expected"`` information, for maximum likelihood.
            **options: The estimator's own options.

        Raises:
            FitError: If there is no estimate.
        """
        results = self._fit_quietly(method, cov_type, options)
        diagnosis.warn_of_limit(results)
        return results

    def _fit_quietly(self, method: Any, cov_type: str, options: Mapping[str, Any]) -> Results:
        check_choice("cov_type", cov_type, ("observed", "expected"))
        estimator = registry.estimator(method)
        from_file = {
            key: value for key, value in self._sample.attrs.get("fit_options", {}).items() if key in estimator.options
        }
        # Settings that came with the file apply, unless the estimator was given others.
        if from_file and any(estimator is usual for usual in registry.installed("estimator")):
            options = {**from_file, **options}
        plan = Plan(self._structure, estimator.with_options(**options), self._occurrence)
        diagnosis.check_method(plan, self._batch, cov_type)
        fits = plan.fit(self._batch)
        diagnosis.check_outcome(fits, self._sample)
        covariance = expected_covariance(fits, self._sample) if cov_type == "expected" else fits.covariance
        return Results(self, fits, covariance, cov_type)

    @property
    def _time(self) -> pd.Series:
        index = self._sample.index
        return pd.Series(index, name=index.name or ("time" if index.dtype.kind == "M" else "row"))

    def _designs(self, at: Any) -> dict[str, Array]:
        frame = covariate_frame(at)
        return {name: terms.design(frame) for name, terms in self._terms.items()}

    def _checked_fixed(self, fixed: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(fixed, Mapping):
            raise DataError(f"fixed={fixed!r} gives no names; pass a mapping such as {{'shape': 0.1}}.")
        parameters = {parameter.name: parameter for parameter in self.dist.parameters}
        for name, value in fixed.items():
            check_choice(f"parameter of {self.dist.name}", name, parameters)
            low, high = parameters[name].lower, parameters[name].upper
            if not isinstance(value, int | float | np.number) or not low < value < high:
                raise DataError(f"{name} cannot be fixed at {value!r}; give a number between {low:g} and {high:g}.")
        held = {name: float(value) for name, value in fixed.items()}
        if isinstance(self._occurrence, Peaks):
            threshold = float(self._sample.attrs["threshold"])
            held = {name: threshold for name, parameter in parameters.items() if parameter.threshold} | held
        return held

    # What statsmodels' tests and tables read from a model.

    @property
    def endog_names(self) -> str:
        """The name of the sample."""
        return self._sample.name or "y"

    @property
    def exog_names(self) -> list[str]:
        """The names of the estimated coefficients."""
        names = []
        for name in self.dist.parameter_names:
            if name in self._terms:
                link = self._terms[name].part.link.name
                prefix = name if link == "identity" else f"{link}_{name}"
                names += [f"{prefix}.{term}" for term in self._terms[name].names]
            elif name not in self.fixed:
                names.append(name)
        return names

    @property
    def data(self) -> SimpleNamespace:
        """The coefficients' names, where statsmodels looks for them."""
        names = self.exog_names
        return SimpleNamespace(xnames=names, param_names=names, cov_names=names, ynames=self.endog_names)


def fit(data: Any, frame: Any = None, /, dist: Any = None, method: Any = defaults.ESTIMATOR, **options: Any) -> Results:
    """Fit a family to a sample, ``fit(rain, dist="gev")``, or by formula, ``fit("peak ~ year", table)``.

    The options are those of `Model`, of `Model.fit` and of the estimator.
    """
    if not isinstance(data, str) and frame is not None:
        # Without a formula there is no table, so the family and the method stand one place earlier.
        dist, frame, method = frame, None, method if dist is None else dist
    if dist is None:
        dist = registry.estimator(method).default_family
    model_options = {name: options.pop(name) for name in Model.OPTIONS if name in options}
    if not isinstance(data, str):
        return Model(data, dist, **model_options).fit(method, **options)
    frame = options.pop("data", frame)
    if frame is None:
        raise DataError(f"{data!r} is text; pass a formula with its table, or a sample such as fk.read_record gives.")
    return Model.from_formula(data, frame, dist, **model_options).fit(method, **options)


def is_peaks(sample: Sample) -> bool:
    return "threshold" in sample.attrs and "years" in sample.attrs


def _family(dist: Any, sample: Sample | None) -> Any:
    default = defaults.PEAKS_FAMILY if sample is not None and is_peaks(sample) else defaults.FAMILY
    return registry.distribution(default if dist is None else dist)


def _occurrence(sample: Sample, tail: str | None, zeros: str | None) -> Annual:
    check_choice("tail", tail or "upper", ("upper", "lower"))
    check_choice("zeros option", zeros or "mass", ("mass", "values"))
    tail = tail or str(sample.attrs.get("tail", "upper"))
    if is_peaks(sample):
        return Peaks(tail, float(sample.attrs["years"]))
    negative = np.flatnonzero(sample.values < 0)
    if zeros == "mass" and negative.size:
        raise DataError(
            f"The value at {sample.where(negative[0])} is negative, so zero is no floor; drop zeros='mass'."
        )
    wanted = zeros == "mass" or (zeros is None and tail == "lower" and not negative.size)
    return WithZeros(tail) if wanted and (sample.values == 0).any() else Annual(tail)


def _repeats(weights: Any, rows: int) -> Array:
    if weights is None:
        return np.arange(rows)
    counts = numbers(as_series(weights))
    if len(counts) != rows or not np.all((counts >= 0) & (counts == np.round(counts))):
        raise DataError(f"weights must be {rows} counts, one a row; give whole numbers of 0 or more.")
    return np.repeat(np.arange(rows), counts.astype(int))


def _columns(data: Any) -> tuple[dict[str, Sample], pd.DataFrame]:
    """Samples by name (the key "" for a lone one), and every ordinary column with the time fields."""
    if hasattr(data, "data_vars"):
        if len(data.sizes) != 1:
            raise DataError(f"The data have the dimensions {listed(list(data.sizes))}; select one series.")
        frame = data.to_dataframe()
        numeric = (name for name in data.data_vars if data[name].dtype.kind in "fiu" and data[name].ndim)
        return {str(name): Sample.of(data[name]) for name in numeric}, with_time_fields(frame)
    if isinstance(data, pd.DataFrame):
        return {}, with_time_fields(data)
    if isinstance(data, Mapping):
        samples = {name: Sample.of(value) for name, value in data.items() if _is_censored(value)}
        try:
            frame = pd.DataFrame({name: value for name, value in data.items() if name not in samples})
            for sample in samples.values():
                frame = (
                    frame.reindex(sample.index)
                    if frame.empty or _is_labelled(frame, sample)
                    else frame.set_axis(sample.index)
                )
        except ValueError as error:
            raise DataError(f"The columns do not line up ({error}); give them one length.") from None
        return samples, with_time_fields(frame)
    sample = Sample.of(data)
    along = {name: coord.values for name, coord in getattr(data, "coords", {}).items() if coord.ndim == 1}
    return {"": sample, sample.name or "": sample}, with_time_fields(pd.DataFrame(along, index=sample.index))


def _is_censored(value: Any) -> bool:
    return isinstance(value, Censored) or type(value).__name__ == "CensoredData"


def _is_labelled(frame: pd.DataFrame, sample: Sample) -> bool:
    return not (frame.index.equals(pd.RangeIndex(len(frame))) or sample.index.equals(pd.RangeIndex(len(sample))))


def _response(text: str, samples: Mapping[str, Sample], frame: pd.DataFrame) -> Sample:
    def column(name: str) -> pd.Series:
        if (name := name.strip().strip("`")) not in frame:
            raise unknown("column", name, [*filter(None, samples), *frame.columns])
        return frame[name]

    if text.strip("`") in samples:
        return samples[text.strip("`")]
    if not text:
        raise DataError(f"The formula names no response; put one of {listed(frame.columns)} before the first ~.")
    if ends := re.fullmatch(r"(?:fk\.)?Censored\((.+),(.+)\)", text):
        return Sample.of(Censored(column(ends[1]), column(ends[2])))
    return Sample.of(column(text))
