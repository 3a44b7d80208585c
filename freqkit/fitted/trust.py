"""Where a posterior cannot be trusted, in sentences that are raised as warnings."""

from collections.abc import Iterator

import numpy as np

from freqkit.engine.bayesian import BayesianEstimator
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import risk_of
from freqkit.fitted.mixture import Mixture
from freqkit.messages.note import Note
from freqkit.numerics import weighted_mean

# A posterior is cut short if this share of it lies within a quarter of its s.d. of the end of a regular range.
PILED_UP = 0.12
# A fit is at odds with the record if it gives the most extreme value less than this chance in as many years.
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
    for predictor, values in zip(
        fit.plan.structure.predictors, fit.plan.structure.parameters(points, fit.fits.batch.designs), strict=True
    ):
        if predictor.fixed is not None or not np.isfinite(predictor.parameter.regular).any():
            continue
        values = values.mean(axis=-1)
        reach = np.sqrt(weighted_mean((values - weighted_mean(values, weights)) ** 2, weights)) / 4
        for end in predictor.parameter.regular:
            if weights[np.abs(values - end) < reach].sum() > PILED_UP:
                template = (
                    "The posterior of {family} presses against {name} = {end:.2g}, beyond which its likelihood has "
                    "only spikes. The data want more skew than that, so the limits are too narrow; try another family."
                )
                yield Note(template, family=fit.dist.name, name=predictor.parameter.name, end=end)


def _at_odds(fit: Fit) -> Iterator[str]:
    if fit.model.terms or np.isnan(fit.sample.values).all():
        return
    extreme = (np.nanmax if fit.plan.occurrence.tail == "upper" else np.nanmin)(fit.sample.values)
    if (chance := risk_of(fit, extreme, fit.nobs / fit.rate, None, predictive=True)) < HARDLY_POSSIBLE:
        template = (
            "A value as extreme as the record's {value:g} has a chance of only {chance:.1g} in as many years under "
            "this model, so the model or its prior is at odds with the data; check that value, and the priors."
        )
        yield Note(template, value=extreme, chance=chance)
