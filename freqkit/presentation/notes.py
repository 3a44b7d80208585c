"""Sentences about fits and choices, which summaries and reports share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import Description
from freqkit.engine.occurrence import Peaks, Points, WithZeros
from freqkit.engine.ties import with_ties_spread
from freqkit.fitted.choice import ByDuration, Choice
from freqkit.fitted.fit import Fit
from freqkit.fitted.mixture import Mixture
from freqkit.fitted.specification import Specification
from freqkit.fitted.trust import doubts_of_fit, effective_draws
from freqkit.messages.note import Note
from freqkit.messages.summary import Amount
from freqkit.numerics import quiet
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import duration_label


def occurrence_notes(fit: Fit) -> list[str]:
    occurrence, notes = fit.plan.occurrence, []
    if isinstance(occurrence, Peaks) and occurrence.fits_excess:
        notes.append(Note("The family describes each value's distance beyond the threshold."))
    if isinstance(occurrence, Points):
        upper = Note("The family is that of the annual maximum.")
        notes.append(upper if occurrence.tail == "upper" else Note("The family is that of minus the annual minimum."))
    if occurrence.freedom:
        notes.append(Note("The log-likelihood includes the gain of the rate's terms over a constant rate."))
    if occurrence.tail == "lower" and occurrence.kind != "peaks" and fit.sample.meaning.kind != "values":
        notes.append(Note("Levels are for the lower tail: the T-year level is undercut with chance 1/T in a year."))
    if isinstance(occurrence, Peaks):
        template = (
            "The peaks come {rate:.4g} times a year. The T-year level is passed once in T years on average (aep= "
            "gives the annual extreme's convention), and its limits include the Poisson error of the rate."
        )
        notes.append(Note(template, rate=fit.rate))
    if isinstance(occurrence, WithZeros):
        template = "Zeros are a point mass of probability {share:.3g}; the family and its likelihood cover the rest."
        notes.append(Note(template, share=fit.zero_probability))
    return list(notes)


def fit_cautions(fit: Fit) -> list[str]:
    notes = [*fit.sample.meaning.doubts, *limit_note(fit), *doubts_of_fit(fit)]
    if fit.llf == -np.inf and fit.uncertainty.posterior is None and not fit.plan.estimator.takes_zeros:
        notes.append(
            Note("An observation lies outside the fitted distribution's range, so the fit calls it impossible.")
        )
    if unused := set(fit.sample.attrs.get("fit_options", ())) - set(fit.plan.estimator.options):
        able = [each.name for each in registry.installed("estimator") if unused <= set(each.options)]
        template = (
            "The file's settings for {method} ({settings}) are not used here; give method='{method}' to use them."
        )
        notes += [Note(template, method=name, settings=", ".join(sorted(unused))) for name in able[:1]]
    return notes


@quiet
def description(fit: Fit) -> Description:
    """What the estimator adds, what the parameters mean, and where their errors come from."""
    fits, plan = fit.fits, fit.plan
    own = (
        Description({}, [])
        if fits.estimates is None
        else plan.estimator.describe(plan.structure, fits.batch, fits.estimates)
    )
    notes = [*own.notes, *filter(None, [(fit.limit or fit.dist).convention])]
    notes += term_notes(fit.model)
    if fit.uncertainty.posterior is not None:
        notes += [Note("Estimates are the posterior's medians, and standard errors its s.d."), *fit.prior.notes]
        notes += tie_note(fit)
        return Description({**own.facts, Note("Effective draws"): round(effective_draws(fit))}, notes)
    if fit.uncertainty.resampled_covariance:
        notes.append(Note("Standard errors are from a seeded parametric bootstrap."))
    elif fit.cov_type == "expected":
        notes.append(Note("Standard errors are from the expected information."))
    facts = {**own.facts, Note("Effective degrees of freedom"): fit.df_model} if plan.penalties else own.facts
    return Description(facts, [*notes, *covariance_notes(fit)])


def covariance_notes(fit: Fit) -> list[str]:
    notes: list[str] = []
    if (sandwich := fit.uncertainty.sandwich) is not None:
        if sandwich.clusters is None:
            notes.append(Note("Errors and limits are from the sandwich covariance."))
        else:
            template = "Errors and limits allow for dependence within each of {count} clusters."
            notes.append(Note(template, count=sandwich.clusters.max() + 1))
        if isinstance(fit.plan.occurrence, Peaks):
            notes.append(Note("The rate of peaks keeps its Poisson error."))
    if fit.sample.weights is not None:
        template = (
            "The weights multiply each row's log-likelihood. Plots, resamples and other measures of fit count each "
            "row once."
        )
        notes.append(Note(template))
    return notes


def term_notes(model: Specification) -> list[str]:
    notes: list[str] = []
    if (factor := model.factor_terms) is not None:
        notes.append(Note("The factor multiplies the whole distribution. The other parameters hold where it is 1."))
        template = "In the factor, {name} is counted from its mean, {origin:g}, since zero is far from its values."
        notes += [Note(template, name=name, origin=origin) for name, origin in factor.origin.items()]
    if model.coefficients.smooths:
        template = "AIC counts the effective degrees of freedom. Errors and limits take the smoothness as known."
        notes.append(Note(template))
    return notes


def tie_note(fit: Fit) -> list[str]:
    if with_ties_spread(fit.fits.batch) is fit.fits.batch:
        return []
    return [Note("Many values are tied, so the posterior takes each tie as rounded to the gap to its neighbour.")]


def limit_note(fit: Fit) -> list[str]:
    if fit.limit is None:
        return []
    template = (
        "The best {family} is its limit, the {limit} distribution: the data lack the skew or tail that {family} needs. "
        "The parameters and levels are those of the limit."
    )
    return [Note(template, family=fit.dist.name, limit=fit.limit.name)]


def candidate_notes(choice: Choice, *, screened_out: bool = True) -> list[str]:
    """What befell the candidates."""
    notes = choice.notes[choice.findings :]
    for label in choice.table.index:
        if label not in choice.fits:
            notes.append(Note("{label} has no fit. {why}", label=label, why=choice.rejections[label]))
        elif label in choice.rejections and screened_out:
            notes.append(Note("{label} is screened out. {why}", label=label, why=choice.rejections[label]))
        else:
            notes += limit_note(choice.fits[label])
    return notes


def doubt_notes(choice: Choice) -> list[str]:
    if len(passed := choice.table.loc[choice.table["passed"], "level"]) < 2:
        return []
    template = (
        "Among those that passed, the {period} level ranges from {low} ({lowest}) to {high} "
        "({highest}). The chosen fit's limits do not include this doubt about the model."
    )
    low, high = Amount(passed.min()), Amount(passed.max())
    note = Note(
        template,
        period=choice.best.sample.meaning.period(choice.period),
        low=low,
        lowest=passed.idxmin(),
        high=high,
        highest=passed.idxmax(),
    )
    if "criterion" in choice.options or choice.best.plan.occurrence.tail != "upper" or passed[choice.winner] != low:
        return [note]
    template = "The chosen level is the lowest that passed: the rule of least error can favour one that runs low."
    return [note, Note(template)]


def crossing_notes(analysis: ByDuration, averaged: pd.DataFrame | None = None) -> list[str]:
    """For the chosen fits, and for any averaged levels by duration and period."""

    def crossings(levels: pd.DataFrame) -> Iterator[dict[str, str]]:
        for shorter, longer, periods in analysis.crossings(levels):
            names = {"shorter": duration_label(shorter), "longer": duration_label(longer)}
            yield {**names, "periods": ", ".join(f"{period:g}" for period in periods)}

    template = (
        "The {shorter} and {longer} levels are in the wrong order at {periods} years, since each duration "
        "is fitted alone. Use one family for both, or the more cautious value."
    )
    notes: list[str] = [Note(template, **crossing) for crossing in crossings(analysis.levels)]
    template = (
        "The averaged {shorter} and {longer} levels are in the wrong order at {periods} years, since each duration "
        "is fitted alone. Use the more cautious value for both."
    )
    notes += [] if averaged is None else [Note(template, **crossing) for crossing in crossings(averaged)]
    remedy = Note("For rain, `freqkit idf` (fk.fit_idf) fits all durations with one model, whose levels never cross.")
    return [*notes, remedy] if notes else []


def prior_notes(average: Mixture) -> list[str]:
    return gathered({label: fit.prior.notes for label, fit in average.fits.items()})


def average_notes(average: Mixture, beside: Fit) -> list[str]:
    """How it takes the sample, where the fit beside it does not say so."""
    occurrence, notes = average.pooled.plan.occurrence, tie_note(average.pooled)
    if isinstance(occurrence, WithZeros) and not isinstance(beside.plan.occurrence, WithZeros):
        notes.append(Note("The average takes the zeros as a point mass, and the candidates take them as values."))
    if occurrence.kind == "minima" and all(fit.dist.domain != "real" for fit in average.fits.values()):
        template = "The average takes zero as the floor. For a quantity that can be negative, give zeros='values'."
        notes.append(Note(template))
    return notes


def gathered(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """What holds for every duration is said once, and the rest under its duration's name."""
    common = [note for note in next(iter(notes.values())) if all(note in others for others in notes.values())]
    own = [
        say("{name}: {text}", name=name, text=note)
        for name, each in notes.items()
        for note in each
        if note not in common
    ]
    return list(dict.fromkeys([*map(translated, common), *own]))


SCREENS = {
    "slsc": Note("A candidate passed if its SLSC was at most {limit:g}.", limit=0),
    "top3": Note("A candidate passed if it was among the best three on SLSC, log-likelihood or AIC."),
    "simulated": Note(
        "A candidate passed if the simulated p-value of its SLSC was above {significance:g}.", significance=0
    ),
    "staged": Note(
        "Candidates were tried in stages, until one fitted: the Gumbel, with an SLSC up to 0.02; it, the lognormal and "
        "the gamma, up to 0.03; SQRT-ET, up to 0.03; and those with more parameters, up to {limit:g}.",
        limit=0,
    ),
    None: Note("Every candidate that has a fit passed."),
}


def screening_rule(options: Mapping[str, Any]) -> str:
    return Note(SCREENS[options.get("screen")].template, **options)
