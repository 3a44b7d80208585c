"""The summary of one fit."""

from typing import Unpack

import numpy as np
import pandas as pd

from freqkit.contracts import Batch, CovariatesLike, LevelOptions, LimitsKind, Numbers
from freqkit.engine import defaults
from freqkit.fitted.changes import factor_in_per_cent
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import return_level, with_predictive
from freqkit.messages.summary import Summary, format_value
from freqkit.presentation.notes import description, fit_cautions, occurrence_notes
from freqkit.records.sample import Sample
from freqkit.records.values import when


def summarize_fit(
    fit: Fit,
    periods: Numbers | None,
    alpha: float,
    ci: LimitsKind,
    at: CovariatesLike | None,
    **options: Unpack[LevelOptions],
) -> Summary:
    model = fit.model
    facts = sample_facts(fit.sample)
    facts |= {"Formula": model.formula} if model.formula else {}
    facts |= {"Status": fit.status}
    facts |= {"Fixed": ", ".join(f"{name} = {value:g}" for name, value in model.fixed.items())} if model.fixed else {}
    facts |= {"Log-likelihood": fit.llf, "AIC": fit.aic, "BIC": fit.bic}
    facts[defaults.SCREENING_CRITERION.upper()] = fit.criterion(defaults.SCREENING_CRITERION)
    facts["Normal scores"] = _score_moments(fit)

    described = description(fit)
    facts |= described.facts
    notes = [*fit.sample.notes, *fit_cautions(fit), *occurrence_notes(fit), *described.notes]

    parameters = pd.DataFrame({"estimate": fit.params, "se": fit.bse})
    parameters[["lower", "upper"]] = fit.conf_int(alpha).to_numpy()
    if model.terms:
        parameters["p"] = fit.pvalues
        if at is None:
            usual = periods is None and options.get("aep") is None
            at, periods = (
                fit.yearly_covariates.iloc[[0, -1] if fit.yearly_covariates.shape[1] else [0]],
                [10, 100] if usual else periods,
            )
    kind = "Wald" if fit.uncertainty.posterior is None else "posterior"
    tables = {f"Parameters, with {100 * (1 - alpha):g}% {kind} limits": parameters.loc[fit.plain_names]}
    tables |= term_tables(fit, alpha)
    if len(quantities := fit.quantities):
        tables["Derived from the parameters"] = quantities
    levels = with_predictive(fit, return_level(fit, periods, at, ci, alpha, **options), periods, at, options.get("aep"))
    tables |= levels_table(levels, alpha)
    title = f"{fit.dist.name} fitted by {fit.method}"
    return Summary(title, facts=facts, tables=tables, notes=[*notes, *levels.attrs["notes"]])


def term_tables(fit: Fit, alpha: float) -> dict[str, pd.DataFrame]:
    """What smooth terms and a factor mean, where their coefficients do not say."""
    tables = {"Smooth terms": fit.smooths} if fit.plan.penalties else {}
    if len(change := factor_in_per_cent(fit, alpha)):
        tables[f"The factor in per cent a unit, with {100 * (1 - alpha):g}% limits"] = change
    return tables


def sample_facts(sample: Sample) -> dict[str, object]:
    """What was fitted: its name, units, span and size."""
    label = ", ".join(str(part) for part in (sample.attrs.get("station"), sample.name) if part)
    facts: dict[str, object] = {"Data": label, "Sample": sample.meaning.in_words, "Units": sample.units}
    if len(sample) and sample.index.name is not None and sample.index.dtype.kind in "iuM":
        facts["Span"] = f"{when(sample.index.min())} to {when(sample.index.max())}"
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


def _score_moments(fit: Fit) -> str:
    with np.errstate(all="ignore"):
        scores = Batch(np.where(np.isfinite(fit.resid), fit.resid, np.nan)[None])
        if not scores.count[0]:
            return format_value(None)
        moments = f"mean {scores.mean[0]:.3f}, variance {scores.std[0] ** 2:.3f}, skew {scores.skew[0]:.3f}"
    if scores.count[0] < fit.fits.batch.nobs[0]:
        return f"{moments} (of the {scores.count[0]} values that have one, so not 0, 1, 0)"
    return f"{moments} (ideally 0, 1, 0)"
