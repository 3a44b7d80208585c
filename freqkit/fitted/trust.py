"""Where a posterior cannot be trusted, in sentences that are raised as warnings."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from freqkit.engine.bayesian import BayesianEstimator
from freqkit.fitted.fit import Fit
from freqkit.fitted.mixture import Mixture
from freqkit.messages.note import Note
from freqkit.numerics import weighted_mean
from freqkit.uncertainty.targets import Exceedance

# A posterior is cut short if this share of it lies within a quarter of its s.d. of an end of its prior.
PILED_UP = 0.12
# A fit is at odds with the record if it gives its most extreme values less than this chance in as many years.
HARDLY_POSSIBLE = 0.005
# A family with less weight than this hardly reaches the limits of an average.
SLIGHT = 0.01


def doubts_of_fit(fit: Fit) -> list[str]:
    return [] if fit.uncertainty.posterior is None else [*_inaccurate(fit), *_cut_short(fit), *_at_odds(fit)]


def doubts_of_average(mixture: Mixture) -> list[str]:
    """A family that is cut short is one member less, and no fault, unless it has most of the weight."""
    weighty = [(fit, mixture.weights[label]) for label, fit in mixture.fits.items() if mixture.weights[label] > SLIGHT]
    notes = [
        Note("{label} has no posterior and is left out of the average. {why}", label=label, why=why)
        for label, why in mixture.failures.items()
    ]
    return [
        *notes,
        *(note for fit, weight in weighty for note in (*_inaccurate(fit), *(_cut_short(fit) if weight > 0.8 else ()))),
        *_at_odds(mixture.pooled),
    ]


def effective_draws(fit: Fit) -> float:
    assert fit.fits.estimates is not None
    return float(fit.fits.estimates.details["effective"][0])


def _inaccurate(fit: Fit) -> Iterator[str]:
    assert isinstance(fit.plan.estimator, BayesianEstimator)
    if (effective := effective_draws(fit)) < fit.plan.estimator.trusted:
        template = (
            "The posterior of {family} is worth only {count:.0f} independent draws, so its levels and limits cannot be "
            "trusted; give firmer priors, more draws, or a simpler model."
        )
        yield Note(template, family=fit.dist.name, count=effective)


def _cut_short(fit: Fit) -> Iterator[str]:
    assert fit.uncertainty.posterior is not None
    _, points, weights = fit.uncertainty.posterior.components[0]
    structure = fit.plan.structure
    for predictor, values in zip(
        structure.predictors, structure.parameters(points, fit.fits.batch.designs), strict=True
    ):
        if predictor.fixed is not None:
            continue
        ends = predictor.parameter.regular
        if not predictor.modelled:
            ends = predictor.link.inverse(np.r_[fit.prior.lower[predictor.columns], fit.prior.upper[predictor.columns]])
        values = values.mean(axis=-1)
        reach = np.sqrt(weighted_mean((values - weighted_mean(values, weights)) ** 2, weights)) / 4
        if any(weights[np.abs(values - end) < reach].sum() > PILED_UP for end in ends):
            template = (
                "The posterior of {family} presses against the end of its prior on {name}. The data want to go "
                "further, so the limits are too narrow; try another family."
            )
            yield Note(template, family=fit.dist.name, name=predictor.parameter.name)


def _at_odds(fit: Fit) -> Iterator[str]:
    """Could the model have given as many values as far out as the record's first, second, fourth, eighth...?"""
    assert fit.uncertainty.posterior is not None
    values = np.sort(fit.sample.values[~np.isnan(fit.sample.values)])
    if fit.model.terms or not len(values):
        return
    counts = 2 ** np.arange(max(len(values) // 4, 1).bit_length())
    extremes, years = values[-counts if fit.plan.occurrence.tail == "upper" else counts - 1], fit.nobs / fit.rate
    as_many = Exceedance(fit.plan, extremes, {}, lambda frequency: special.gammainc(counts, years * frequency))
    chances = fit.uncertainty.posterior.mean(as_many)[0]
    if chances[worst := chances.argmin()] < HARDLY_POSSIBLE:
        template = (
            "The record reaches {value:g} in {count} of {total} values, which has a chance of only {chance:.1g} under "
            "this model, so the model or its prior is at odds with the data; check those values, and the priors. "
            "Years of zero need zeros='mass'."
        )
        yield Note(template, value=extremes[worst], count=counts[worst], total=fit.nobs, chance=chances[worst])
