"""What is to be fitted: a sample, a family, and how its parameters are held or vary."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import (
    CovarianceKind,
    CovariatesLike,
    DataError,
    Distribution,
    EstimatorLike,
    FamilyLike,
    Structure,
    ValuesLike,
    check_choice,
)
from freqkit.engine import defaults, diagnosis
from freqkit.engine.occurrence import occurrence_of
from freqkit.engine.plan import Fits, Plan
from freqkit.formulas.parsing import Expression, covariates_of, parse
from freqkit.formulas.tables import TableLike, columns_of, covariate_frame, response_of
from freqkit.formulas.terms import Terms
from freqkit.messages.note import Note
from freqkit.numerics import Array
from freqkit.records.sample import Sample, SampleLike
from freqkit.records.values import as_series, listed, numbers
from freqkit.uncertainty.information import expected_covariance


class Specification:
    """The numbers behind a `Model`, with the same arguments."""

    covariates = pd.DataFrame()

    def __init__(
        self,
        data: SampleLike | Sample,
        dist: FamilyLike | None,
        fixed: Mapping[str, float] | None = None,
        tail: str | None = None,
        zeros: str | None = None,
        weights: ValuesLike | None = None,
    ) -> None:
        whole = Sample.of(data)
        self.dist = _family(dist, whole)
        self.formula: str | None = None
        self.terms: dict[str, Terms] = {}
        self.sample = (whole if weights is None else whole.take(_repeats(weights, len(whole)))).without_missing()
        self.batch = self.sample.batch({})
        self.occurrence = occurrence_of(self.sample, tail, zeros)
        years = getattr(self.sample.index, "year", None)
        if years is not None and not whole.is_peaks and len(whole) > 1.5 * len(set(years)):
            template = "There are several values a year, so periods count values, not years; see block_maxima."
            self.sample = self.sample.noted(Note(template))
        self.fixed = self._checked_fixed(fixed or {})
        self.structure = Structure.of(self.dist, self.fixed)

    def add_terms(self, formula: str, frame: pd.DataFrame) -> None:
        """Model the parameters on covariates that have a row for each observation."""
        if frame.index.name is None and frame.index.dtype.kind != "M" and "year" in frame:
            self.sample = replace(self.sample, index=pd.Index(frame["year"]))
        columns = list(frame.columns)
        self.formula, self.covariates = formula, frame[covariates_of(formula, self.dist, columns)]
        for part in parse(formula, self.dist)[1]:
            if part.parameter in self.fixed:
                raise DataError(f"{part.parameter} is both fixed and modelled; give it no terms, or leave it free.")
            self.terms[part.parameter] = Terms(part, Expression(part.terms, columns), self.covariates)
        modelled = {name: (terms.part.link, len(terms.names)) for name, terms in self.terms.items()}
        self.structure = Structure.of(self.dist, self.fixed, modelled)
        self.batch = replace(self.batch, designs=self.designs(self.covariates))

    def estimate(self, method: EstimatorLike, cov_type: str, options: Mapping[str, object]) -> tuple[Fits, Array]:
        """The fit and its covariance, or a `FitError`."""
        check_choice("cov_type", cov_type, get_args(CovarianceKind))
        estimator, stated = registry.estimator(method), self.sample.attrs.get("fit_options", {})
        from_file = {key: value for key, value in stated.items() if key in estimator.options}
        # Settings that came with the file apply, unless the estimator was given others.
        if from_file and any(estimator is usual for usual in registry.installed("estimator")):
            options = {**from_file, **options}
        plan = Plan(self.structure, estimator.with_options(**options), self.occurrence)
        diagnosis.check_method(plan, self.batch, cov_type)
        fits = plan.fit(self.batch)
        diagnosis.check_outcome(fits, self.sample)
        return fits, expected_covariance(fits, self.sample) if cov_type == "expected" else fits.covariance

    def designs(self, at: CovariatesLike) -> dict[str, Array]:
        frame = covariate_frame(at)
        return {name: terms.design(frame) for name, terms in self.terms.items()}

    @property
    def coefficient_names(self) -> list[str]:
        names = []
        for name in self.dist.parameter_names:
            if name in self.terms:
                link = self.terms[name].part.link.name
                prefix = name if link == "identity" else f"{link}_{name}"
                names += [f"{prefix}.{term}" for term in self.terms[name].names]
            elif name not in self.fixed:
                names.append(name)
        return names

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
        if self.sample.is_peaks:
            threshold = float(self.sample.attrs["threshold"])
            held = {name: threshold for name, parameter in parameters.items() if parameter.threshold} | held
        return held


def rows_for(
    formula: str, data: TableLike, dist: FamilyLike | None, rivals: Sequence[str], weights: ValuesLike | None
) -> tuple[Sample, pd.DataFrame]:
    """The response and the covariates. Rows that a rival formula lacks go too, so that likelihoods compare."""
    samples, frame = columns_of(data)
    family = _family(dist, next(iter(samples.values()), None))
    response = parse(formula, family)[0]
    sample = response_of(response, samples, frame)
    for rival in rivals:
        if (other := parse(rival, family)[0]) != response:
            raise DataError(f"The formulas model both {response} and {other}; give them one response.")
    needed = {name for text in (formula, *rivals) for name in covariates_of(text, family, list(frame.columns))}

    rows = _repeats(weights, len(sample))
    lacking = frame[list(needed)].isna().to_numpy().any(axis=1) & ~sample.missing
    if lacking.any():
        template = "Rows left out for a missing covariate: {count} ({labels})."
        sample = sample.noted(Note(template, count=lacking.sum(), labels=listed(sample.index[lacking])))
    rows = rows[~lacking[rows]]
    return sample.take(rows), frame.iloc[rows[~sample.missing[rows]]]


def _family(dist: FamilyLike | None, sample: Sample | None) -> Distribution:
    default = defaults.PEAKS_FAMILY if sample is not None and sample.is_peaks else defaults.FAMILY
    return registry.distribution(default if dist is None else dist)


def _repeats(weights: ValuesLike | None, rows: int) -> Array:
    if weights is None:
        return np.arange(rows)
    counts = numbers(as_series(weights))
    if len(counts) != rows or not np.all((counts >= 0) & (counts == np.round(counts))):
        raise DataError(f"weights must be {rows} counts, one a row; give whole numbers of 0 or more.")
    return np.repeat(np.arange(rows), counts.astype(int))
