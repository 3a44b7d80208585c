"""What is to be fitted: a sample, a family, and how its parameters are held or vary."""

from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import (
    CovarianceKind,
    CovariatesLike,
    DataError,
    EstimatorLike,
    FamilyLike,
    ModelOptions,
    Structure,
    check_choice,
)
from freqkit.engine import diagnosis
from freqkit.engine.occurrence import RATE, Peaks, occurrence_of
from freqkit.engine.plan import Fits, Plan
from freqkit.fitted.rows import family_for, repeats
from freqkit.fitted.watching import Seasons, distinct, watched, with_exposure
from freqkit.formulas.parsing import Expression, covariates_of, parse
from freqkit.formulas.tables import covariate_frame
from freqkit.formulas.terms import Terms
from freqkit.numerics import Array
from freqkit.records.meaning import THRESHOLD, YEARS
from freqkit.records.sample import Sample, SampleLike
from freqkit.uncertainty.information import expected_covariance


class Specification:
    """The numbers behind a `Model`, with the same arguments."""

    covariates = pd.DataFrame()

    def __init__(self, data: SampleLike | Sample, dist: FamilyLike | None, options: ModelOptions) -> None:
        if options.get("covariates") is not None:
            raise DataError("covariates= needs a formula that uses them, as in fit('~ gmst', sample, covariates=gmst).")
        whole, weights = Sample.of(data).understood(options), options.get("weights")
        self.dist = family_for(dist, whole)
        self.formula: str | None = None
        self.terms: dict[str, Terms] = {}
        self.seasons: Seasons | None = None
        self.sample = (whole if weights is None else whole.take(repeats(weights, whole))).without_missing()
        self.batch = self.sample.batch({})
        self.occurrence = occurrence_of(self.sample, options.get("zeros"))
        self.fixed = self._checked_fixed(options.get("fixed") or {})
        self.structure = Structure.of(self.dist, self.fixed)
        if self.sample.meaning.is_points or self.sample.thresholds is not None:
            self._arrange(pd.DataFrame(index=self.sample.index), [])

    def add_terms(self, formula: str, frame: pd.DataFrame) -> None:
        """Model the parameters on covariates that have a row for each observation."""
        if frame.index.name is None and frame.index.dtype.kind != "M" and "year" in frame:
            self.sample = replace(self.sample, index=pd.Index(frame["year"]))
        self.formula, columns, peaks = formula, list(frame.columns), isinstance(self.occurrence, Peaks)
        used = covariates_of(formula, self.dist, columns)
        for part in parse(formula, self.dist, peaks=peaks)[1]:
            if part.parameter in self.fixed:
                raise DataError(f"{part.parameter} is both fixed and modelled; give it no terms, or leave it free.")
            expression, known = Expression(part.terms, columns), frame[used]
            if part.parameter not in self.dist.parameter_names:
                if not peaks:
                    raise DataError(
                        "Only peaks have a rate, and a point process has it in its parameters; drop that part."
                    )
                known = watched(self.sample, list(expression.aliases), "The rate of peaks")
            self.terms[part.parameter] = Terms(part, expression, known)
        modelled = {name: (terms.part.link, len(terms.names)) for name, terms in self.terms.items()}
        self.structure = Structure.of(self.dist, self.fixed, modelled)
        self._arrange(frame, used)

    def _arrange(self, frame: pd.DataFrame, used: list[str]) -> None:
        """Lay out the designs of the observations, and of the time that was watched for them."""
        sample = self.sample
        if sample.thresholds is not None:
            frame = frame.assign(**{THRESHOLD: sample.thresholds})
            used = list(dict.fromkeys([*used, *([] if sample.meaning.is_points else [THRESHOLD])]))
        self.covariates, self.seasons = frame[used], Seasons.of(sample, frame, used)
        self.batch = replace(self.batch, designs=self.designs(self.covariates))
        if sample.meaning.is_points:
            self.batch = with_exposure(self.batch, sample, used, self.designs)
        elif (rate := self.rate_terms) is not None:
            states = distinct(watched(sample, names := list(rate.expression.aliases), "The rate of peaks"), names)
            self.occurrence = replace(self.occurrence, years=states[YEARS].to_numpy(), terms=rate.design(states)[0])  # type: ignore[call-arg]

    @property
    def rate_terms(self) -> Terms | None:
        return None if RATE in self.dist.parameter_names else self.terms.get(RATE)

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
        designs = {name: terms.design(frame) for name, terms in self.terms.items()}
        if self.sample.thresholds is not None and THRESHOLD in frame:
            designs[THRESHOLD] = frame[THRESHOLD].to_numpy(float)[None, None]
        return designs if isinstance(self.occurrence, Peaks) else {name: designs[name] for name in self.terms}

    @property
    def coefficient_names(self) -> list[str]:
        names = []
        for name in dict.fromkeys([*self.dist.parameter_names, *self.terms]):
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
        if isinstance(self.occurrence, Peaks):
            threshold = 0.0 if self.occurrence.fits_excess else self.sample.meaning.threshold
            held = {name: threshold for name, parameter in parameters.items() if parameter.threshold} | held
        return held
