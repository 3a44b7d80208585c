"""The numbers of an intensity-duration-frequency model."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from freqkit.contracts import (
    Batch,
    DataError,
    Distribution,
    Durations,
    FitError,
    Numbers,
    check_alpha,
    check_choice,
    warn,
)
from freqkit.engine.durations import FORMS, DurationModel
from freqkit.engine.given_lmoments import with_lmoments
from freqkit.engine.occurrence import Annual
from freqkit.engine.periods import as_numbers, period_notes, resolve_periods
from freqkit.messages.note import Note
from freqkit.numerics import Array, quiet
from freqkit.records.columns import Columns
from freqkit.records.durations import hours_of, label_of
from freqkit.records.values import listed
from freqkit.uncertainty.durations import DurationLimits, jackknife_error, sandwich_error

CHECKED_PERIODS = (2, 10, 100)
# A long record can show a misfit that is too small to matter.
NEGLIGIBLE_MISFIT = 0.05
SCORED_CHANCES = (np.arange(50) + 0.5) / 50


class PooledDurations:
    """``covariates`` has a row for each year of ``depths``, and a column for each term of the factor."""

    def __init__(
        self, depths: Columns, hours: Array, covariates: pd.DataFrame, family: Distribution, form: str | None, seed: int
    ) -> None:
        self.depths, self.hours, self.covariates, self.family = depths, hours, covariates, family
        self.cautions, self.chosen = list(depths.cautions), form is None
        self.seed = seed
        terms = covariates.to_numpy(float)
        self.centre, self.spread = terms.mean(axis=0), terms.std(axis=0)
        richest = [name for name, each in FORMS.items() if each.durations <= len(hours)][-1]
        model = DurationModel(family, richest, hours, depths.values / hours, (terms - self.centre) / self.spread)
        self.models = {richest: model}
        while len(model.added) > 1:
            model = model.simpler
            self.models = {model.form: model, **self.models}
        if form is None:
            scores = self.scores["score"]
            if scores.isna().all():
                raise FitError("Too many fits fail when a year is left out to choose a form; give one as model=.")
            # A form whose last coefficient rests on its bound ties with the one before it.
            form = (scores <= scores.min() * (1 + 1e-6)).idxmax()
        elif form not in self.models:
            template = "The {form} form needs {count} durations or more, so the {used} form is used."
            self._caution(Note(template, form=form, count=FORMS[form].durations, used=richest))
            form = richest
        self.model = self.models[form]
        if np.isnan(self.model.estimate).any():
            raise FitError(
                f"The {form} form of {family.name} has no maximum of its likelihood for these depths; try "
                "model='simple' or dist='gumbel', or add years."
            )

    @cached_property
    @quiet
    def scores(self) -> pd.DataFrame:
        """By form: its ``llf``, and its mean quantile ``score`` on years left out, as a share of each duration's mean.

        The log score would be infinite for a year beyond the bound of a fit to the others.
        """
        losses = {}
        for name, model in self.models.items():
            years = np.arange(len(model.intensities))
            fitted = model.distribution(model.without_each_year, self.hours, model.covariates)
            own = [np.broadcast_to(each, (len(years), *model.intensities.shape))[years, years] for each in fitted.args]
            chances = SCORED_CHANCES[:, None, None]
            misses = model.intensities - self.family.ppf(chances, *own)
            loss = (misses * (chances - (misses < 0))).mean(axis=0) / np.nanmean(model.intensities, axis=0)
            losses[name] = np.where(self.depths.present, loss, 0.0).sum(axis=1)
        # Forms are compared on the same years; one that loses over a tenth of them is out.
        table = pd.DataFrame(losses)
        sound = table.loc[:, table.isna().mean() <= 0.1].dropna()
        scores = sound.sum() / self.depths.present[sound.index].sum()
        llf = [model.yearly(model.estimate).sum() for model in self.models.values()]
        return pd.DataFrame({"llf": llf, "score": scores.reindex(table.columns)}, table.columns.rename("model"))

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The ``estimate`` and its sandwich ``se``, which is NaN on a bound."""
        model, shapes = self.model, self.family.parameters[2:]

        def reported(coefficients: Array) -> Array:
            values = coefficients.copy()
            values[..., 1] = np.exp(values[..., 1])
            for position, shape in enumerate(shapes, 2):
                values[..., position] = shape.link.inverse(values[..., position])
            values[..., model.terms] /= self.spread
            return values

        terms = (f"log_factor.{name}" for name in self.covariates)
        names = pd.Index(["loc_ratio", "scale", *(shape.name for shape in shapes), *terms, *model.added])
        se = np.where(model.optimum.held[0], np.nan, self._sandwich_error(reported))
        return pd.DataFrame({"estimate": reported(model.estimate), "se": se}, names.rename("parameter"))

    def setting(self, at: Mapping[str, Any] | None) -> dict[str, float]:
        """The covariates that levels are for: by default the last year's."""
        if at is None:
            return {str(name): float(column.iloc[-1]) for name, column in self.covariates.items()}
        for name in (at := dict(at)):
            check_choice("covariate", name, self.covariates.columns)
        if set(at) != set(self.covariates) or any(np.size(value) != 1 for value in at.values()):
            raise DataError(f"at= takes one value for each of {listed(self.covariates.columns)}.")
        return {name: float(as_numbers(at[name], f"value of {name}")[0]) for name in self.covariates}

    def durations(self, durations: Durations) -> tuple[list[Any], Array]:
        """Their labels and hours."""
        if durations is None:
            return list(self.depths.names), self.hours
        given: Any = durations
        labels = list(given) if np.ndim(given) else [given]
        return labels, np.array([hours_of(label) for label in labels])

    def periods(self, periods: Numbers | None, aep: Numbers | None = None) -> tuple[Array, Array]:
        return resolve_periods(periods, aep, Annual(), 1.0)

    def warn_of(self, periods: Array, hours: Array) -> list[str]:
        """Warn of what weakens levels at these periods and durations, and return it."""
        notes = period_notes(periods, len(self.depths.years))
        if (beyond := hours[(hours < self.hours[0] * (1 - 1e-9)) | (hours > self.hours[-1] * (1 + 1e-9))]).size:
            template = "The model was fitted from {shortest} to {longest}, so it extrapolates to {beyond}."
            ends = {"shortest": label_of(self.hours[0]), "longest": label_of(self.hours[-1])}
            notes.append(Note(template, **ends, beyond=listed([label_of(each) for each in beyond])))
        if self._misfitted:
            template = "The model departs from the data at {names}; try another form, or a narrower range of durations."
            notes.append(Note(template, names=listed(self._misfitted, 40)))
        for note in notes:
            warn(note)
        return notes

    def depth(self, hours: Array, chances: Array, at: Mapping[str, Any] | None) -> Array:
        """(hours, chances). Exponents of at most 1 keep it rising from 1.6 years up; below that, it is checked."""
        depth, longer = (self._depth(self.model.estimate, each, chances, at) for each in (hours, hours * 1.001))
        if (wrong := np.argwhere((depth <= 0) | (longer < depth * (1 - 1e-12)))).size:
            raise DataError(
                f"At {label_of(hours[wrong[0, 0]])} and {1 / chances[wrong[0, 1]]:.3g} years the model's depth is "
                "negative or falls with duration; ask for a longer period, or use model='offset'."
            )
        return depth

    def limits(self, hours: Array, chances: Array, at: Mapping[str, Any] | None, alpha: float) -> tuple[Array, Array]:
        """Each (hours, chances)."""
        check_alpha(alpha)
        if len(lost := self.depths.years[np.isnan(self.model.without_each_year[:, 0])]):
            template = "Without any one of {years} the model has no fit, so the limits may be too narrow."
            self._caution(Note(template, years=listed(lost)))
        ends = np.array([each.of(self._levels(each.model, hours, chances, at), alpha) for each in self._limits])
        ends = ends.reshape(-1, 2, len(hours), len(chances))
        return np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])

    def return_level(
        self,
        periods: Numbers | None,
        durations: Durations,
        at: Mapping[str, Any] | None,
        alpha: float,
        aep: Numbers | None = None,
    ) -> pd.DataFrame:
        (years, chances), (labels, hours) = self.periods(periods, aep), self.durations(durations)
        depth, (lower, upper) = self.depth(hours, chances, at), self.limits(hours, chances, at, alpha)
        se = self._sandwich_error(self._levels(self.model, hours, chances, at))
        columns = {"level": depth, "se": se, "lower": lower, "upper": upper, "intensity": depth / hours[:, None]}
        index = pd.MultiIndex.from_product([labels, years], names=["duration", "period"])
        table = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index)
        notes = [*self.cautions, *self.warn_of(years, hours)]
        table.attrs = {"ci": "jackknife", "alpha": alpha, "at": self.setting(at), "notes": notes}
        return table

    def observed(self, at: Mapping[str, Any] | None) -> Array:
        """The depths, as they would have been at these covariates."""
        return self._brought_to(self.model.estimate, at)

    @quiet
    def check(self, at: Mapping[str, Any] | None) -> pd.DataFrame:
        """The model's depths beside each duration's own fit by L-moments. ``z`` allows for their sharing the data."""
        chances, count = 1 / np.array(CHECKED_PERIODS), len(self.depths.years)
        coefficients = np.vstack([self.model.estimate, self.model.without_each_year])
        samples = np.where(np.eye(count + 1, count, -1, bool)[..., None], np.nan, self._brought_to(coefficients, at))
        means = np.nanmean(samples[0], axis=0)
        batch = Batch((samples / means).transpose(0, 2, 1).reshape(-1, count))
        alone = with_lmoments(self.family, batch.lmoments(5), (samples[0] / means)[self.depths.present])
        own = alone.isf(chances).reshape(count + 1, len(means), -1) * means[:, None]
        pooled = self._depth(coefficients, self.hours, chances, at)
        gaps = np.log(pooled / own)
        columns = {"model": pooled[0], "own": own[0], "difference": np.expm1(gaps[0])}
        columns["z"] = gaps[0] / jackknife_error(gaps[1:])
        index = pd.MultiIndex.from_product([self.depths.names, CHECKED_PERIODS], names=["duration", "period"])
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        # Bonferroni's bound, for one false alarm in twenty tables.
        critical = special.stdtrit(self.depths.counts - 1, 1 - 0.025 / len(table)).repeat(len(chances))
        return table.assign(agrees=~((table["z"].abs() > critical) & (table["difference"].abs() > NEGLIGIBLE_MISFIT)))

    @cached_property
    def _misfitted(self) -> list[Any]:
        return list(self.check(None).query("not agrees").index.unique("duration"))

    @cached_property
    def _limits(self) -> list[DurationLimits]:
        """A chosen form may be too simple, so its limits also span those of the next."""
        models = [each for each in self.models.values() if len(each.added) >= len(self.model.added)][: 1 + self.chosen]
        return [DurationLimits(each, self.seed) for each in models if np.isfinite(each.estimate).all()]

    def _standardised(self, at: Mapping[str, Any] | None) -> Array:
        return (np.array([*self.setting(at).values()]) - self.centre)[None] / self.spread

    def _brought_to(self, coefficients: Array, at: Mapping[str, Any] | None) -> Array:
        change = coefficients[..., self.model.terms] @ (self._standardised(at) - self.model.covariates).T
        return self.depths.values * np.exp(change)[..., None]

    def _levels(
        self, model: DurationModel, hours: Array, chances: Array, at: Mapping[str, Any] | None
    ) -> Callable[[Array], Array]:
        """From coefficients to depths, by duration and then chance."""

        def depths(coefficients: Array) -> Array:
            fitted = model.distribution(coefficients, hours, self._standardised(at))
            return (fitted.isf(chances[:, None]) * hours).swapaxes(-1, -2).reshape(*coefficients.shape[:-1], -1)

        return depths

    def _depth(self, coefficients: Array, hours: Array, chances: Array, at: Mapping[str, Any] | None) -> Array:
        depths = self._levels(self.model, hours, chances, at)(coefficients)
        return depths.reshape(*coefficients.shape[:-1], len(hours), len(chances))

    def _sandwich_error(self, quantities: Callable[[Array], Array]) -> Array:
        return sandwich_error(quantities, self.model.estimate, self.model.covariance, self.model)

    def _caution(self, note: str) -> None:
        if note not in self.cautions:
            self.cautions.append(note)
        warn(note)
