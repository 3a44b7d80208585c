"""The summary of one fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts.batch import Batch
from freqkit.contracts.estimator import Description
from freqkit.contracts.note import Note
from freqkit.display.summary import Summary, format_value
from freqkit.inference import defaults, diagnosis
from freqkit.inference.occurrence import Peaks, WithZeros
from freqkit.inference.sample import Sample
from freqkit.numerics import quiet
from freqkit.records.screening import Screening, screen

if TYPE_CHECKING:
    from freqkit.inference.results import Results

ENOUGH_FOR_A_PROFILE, ENOUGH_IF_BOUNDED = 30, 50


def caution(method: str | None) -> tuple[str, ...]:
    """A line for the kinds of limits that the coverage study finds to miss too often."""
    if method in ("delta", "jackknife"):
        template = (
            "Symmetric {method} limits are too low on the upper side for rare levels; the default limits are safer."
        )
        return (Note(template, method=method),)
    if method == "percentile":
        return (Note("Bootstrap percentiles are too low on the upper side to be confidence limits for rare levels."),)
    if method == "studentised":
        return (Note("These limits can be too low on the upper side for rare levels; a single fit's are safer."),)
    return ()


def profile_caution(results: "Results") -> tuple[str, ...]:
    """For the records on which the coverage study finds the profile to miss twice as often as it should."""
    if results._plan.occurrence.tail != "upper":
        return ()
    bounded = np.isfinite(results._fits.distribution.support()[1]).all()
    if results._fits.batch.closed_count[0] >= (ENOUGH_IF_BOUNDED if bounded else ENOUGH_FOR_A_PROFILE):
        return ()
    return (Note("With this few values, profile limits run a little low; ci='calibrated' corrects that."),)


def sample_facts(sample: Sample) -> dict[str, object]:
    """What was fitted: its name, units, span and size."""
    label = ", ".join(str(part) for part in (sample.attrs.get("station"), sample.name) if part)
    facts: dict[str, object] = {"Data": label, "Units": sample.attrs.get("units")}
    if len(sample) and sample.index.name is not None and sample.index.dtype.kind in "iuM":
        facts["Span"] = f"{sample.index.min()} to {sample.index.max()}"
    facts["Values"] = len(sample)
    if sample.censored is not None and np.isnan(sample.values).any():
        kinds = ", ".join(f"{count} {kind}" for kind, count in sample.censored.counts.items() if count)
        facts["Values"] = f"{len(sample)} ({kinds})"
    return {name: value for name, value in facts.items() if value}


def levels_table(levels: pd.DataFrame, alpha: float) -> dict[str, pd.DataFrame]:
    """A table of return levels under its caption."""
    if levels.attrs["ci"] is None:
        return {"Return levels": levels.drop(columns=["se", "lower", "upper"])}
    return {f"Return levels, with {100 * (1 - alpha):g}% {levels.attrs['ci']} limits": levels}


def occurrence_notes(results: "Results") -> list[str]:
    occurrence, notes = results._plan.occurrence, []
    if occurrence.tail == "lower":
        notes.append(Note("Levels are for the lower tail: the T-year level is undercut with chance 1/T in a year."))
    if isinstance(occurrence, Peaks):
        template = (
            "The peaks come {rate:.4g} times a year. The T-year level is exceeded once in T years on average (aep= "
            "gives the annual maximum's convention), and its limits include the Poisson error of the rate."
        )
        notes.append(Note(template, rate=results.rate))
    if isinstance(occurrence, WithZeros):
        template = "Zeros are a point mass of probability {share:.3g}; the family and its likelihood cover the rest."
        notes.append(Note(template, share=results.zero_probability))
    return list(notes)


def fit_cautions(results: "Results") -> list[str]:
    notes = diagnosis.limit_note(results)
    if results.llf == -np.inf and not results._plan.estimator.takes_zeros:
        notes.append(
            Note("An observation lies outside the fitted distribution's range, so the fit calls it impossible.")
        )
    if unused := set(results.model._sample.attrs.get("fit_options", ())) - set(results._plan.estimator.options):
        able = [each.name for each in registry.installed("estimator") if unused <= set(each.options)]
        template = (
            "The file's settings for {method} ({settings}) are not used here; give method='{method}' to use them."
        )
        notes += [Note(template, method=name, settings=", ".join(sorted(unused))) for name in able[:1]]
    return notes


@quiet
def description(results: "Results") -> Description:
    """What the estimator adds, what the parameters mean, and where their errors come from."""
    fits, plan = results._fits, results._plan
    own = (
        Description({}, [])
        if fits.estimates is None
        else plan.estimator.describe(plan.structure, fits.batch, fits.estimates)
    )
    notes = [*own.notes, *filter(None, [(results.limit or results.dist).convention])]
    if results._uncertainty.resampled_covariance:
        notes.append(Note("Standard errors are from a seeded parametric bootstrap."))
    elif results.cov_type == "expected":
        notes.append(Note("Standard errors are from the expected information."))
    return Description(own.facts, notes)


def screening(results: "Results") -> Screening:
    sample = results.model._sample
    return screen(sample.censored or pd.Series(sample.values, sample.index))


def summarize_fit(results: "Results", periods: Any, alpha: float, ci: str | None, at: Any, **options: Any) -> Summary:
    model = results.model
    facts = sample_facts(model._sample)
    facts |= {"Formula": model.formula} if model.formula else {}
    facts |= {"Status": results.status}
    facts |= {"Fixed": ", ".join(f"{name} = {value:g}" for name, value in model.fixed.items())} if model.fixed else {}
    facts |= {"Log-likelihood": results.llf, "AIC": results.aic, "BIC": results.bic}
    facts[defaults.SCREENING_CRITERION.upper()] = results.criterion(defaults.SCREENING_CRITERION)
    facts["Normal scores"] = _score_moments(results)

    described = description(results)
    facts |= described.facts
    notes = [*model._sample.notes, *fit_cautions(results), *occurrence_notes(results), *described.notes]

    parameters = pd.DataFrame({"estimate": results.params, "se": results.bse})
    parameters[["lower", "upper"]] = results.conf_int(alpha).to_numpy()
    if model._terms:
        parameters["p"] = results.pvalues
        if at is None:
            usual = periods is None and options.get("aep") is None
            at, periods = model._covariates.iloc[[0, -1]], [10, 100] if usual else periods
    tables = {f"Parameters, with {100 * (1 - alpha):g}% Wald limits": parameters}
    if len(quantities := results.quantities):
        tables["Derived from the parameters"] = quantities
    levels = results.return_level(periods, at, ci, alpha, **options)
    tables |= levels_table(levels, alpha)
    title = f"{results.dist.name} fitted by {results.method}"
    return Summary(title, facts=facts, tables=tables, notes=[*notes, *levels.attrs["notes"]])


def _score_moments(results: "Results") -> str:
    with np.errstate(all="ignore"):
        scores = Batch(np.where(np.isfinite(results.resid), results.resid, np.nan)[None])
        if not scores.count[0]:
            return format_value(None)
        moments = f"mean {scores.mean[0]:.3f}, variance {scores.std[0] ** 2:.3f}, skew {scores.skew[0]:.3f}"
    if scores.count[0] < results._fits.batch.nobs[0]:
        return f"{moments} (of the {scores.count[0]} values that have one, so not 0, 1, 0)"
    return f"{moments} (ideally 0, 1, 0)"
