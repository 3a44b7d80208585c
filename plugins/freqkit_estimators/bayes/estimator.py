"""Put the default and the given priors together."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import freqkit as fk
from freqkit.numerics import Array, jacobian
from freqkit_estimators.bayes import defaults, given

Term = Callable[[Array, Mapping[str, Array]], Array]


@dataclass(frozen=True)
class Bayes(fk.BayesianEstimator):
    """The posterior. Locations and log scales are flat, and a shape has a prior by the L-skewness that it gives.

    Attributes:
        prior: Frozen distributions, or functions that give a log-density. One under a parameter's name replaces that
            parameter's default. One under a return period multiplies the rest by its density at that level.
            A parameter with covariates gets the mean of the log-prior over the observations.
    """

    name = "bayes"
    gives_way = True
    title = fk.Note("Bayesian inference")
    prior: Mapping[Any, Any] | None = None
    draws: int = 8192
    seed: int = 0

    def check(self, structure: fk.Structure) -> None:
        super().check(structure)
        given.split(self.prior, structure)

    def prior_for(self, structure: fk.Structure, occurrence: fk.Occurrence) -> fk.Prior:
        on_parameters, on_levels = given.split(self.prior, structure)
        replaced, family = _replaced(structure, list(on_parameters)), structure.unscaled
        usually_flat = [*defaults.flat_parameters(family), *structure.family.parameter_names[len(family.parameters) :]]
        lower, upper = (bound.copy() for bound in structure.bounds)
        terms: list[Term] = []
        flat, notes = [], list[str]()
        for predictor in structure.free:
            parameter, name = predictor.parameter, predictor.parameter.name
            ranges = [defaults.predictor_range(parameter, *parameter.regular)]
            if name in replaced and structure.family is structure.requested:
                ranges.append(defaults.predictor_range(parameter, *given.support_of(on_parameters[name])))
            elif name not in replaced and name in usually_flat:
                flat.append(predictor)
            elif name not in replaced:
                belief = defaults.default_belief(family, parameter, occurrence.kind)
                ranges.append((belief.lower, belief.upper))
                terms.append(partial(_of_predictor, belief.log_density, structure, name))
                notes.append(belief.words)
            low, high = np.max(ranges, axis=0)[0], np.min(ranges, axis=0)[1]
            if not low < high:
                raise fk.DataError(
                    f"The prior for {name} lies where the likelihood has only spikes; give one that reaches between "
                    f"{parameter.regular[0]:.3g} and {parameter.regular[1]:.3g}."
                )
            if predictor.modelled:
                terms.append(partial(_of_predictor, partial(_within, low, high), structure, name))
            else:
                lower[predictor.columns] = np.maximum(lower[predictor.columns], low)
                upper[predictor.columns] = np.minimum(upper[predictor.columns], high)
            if np.isfinite(parameter.regular).any() and structure.family is not structure.requested:
                notes.append(fk.Note("The prior keeps clear of the likelihood's spikes."))
            elif np.isfinite(parameter.regular).any():
                template = "The prior keeps {name} between {low:.2g} and {high:.2g}, clear of the likelihood's spikes."
                ends = parameter.link.inverse(np.array([low, high]))
                notes.append(fk.Note(template, name=name, low=ends[0], high=ends[1]))

        if on_parameters:
            terms.append(partial(_of_parameters, on_parameters, replaced, structure))
        for name, prior in on_parameters.items():
            notes.append(fk.Note("The prior on {name} is {words}.", name=name, words=given.in_words(prior)))
        for period, prior in on_levels.items():
            terms.append(partial(_of_level, given.log_density_of(prior), period, structure, occurrence))
            template = "The prior on the {period:g}-year level is {words}."
            notes.append(fk.Note(template, period=period, words=given.in_words(prior)))
        if flat:
            names = (
                each.parameter.name if each.link.name == "identity" else f"{each.link.name}({each.parameter.name})"
                for each in flat
            )
            own = fk.Note("The prior is flat in {names}.", names=", ".join(names))
            based = fk.Note("The prior is flat in the median and in the log of the spread.")
            notes.insert(0, own if structure.family is structure.requested else based)
        columns = tuple(column for each in flat for column in range(structure.size)[each.columns])

        def log_density(coefficients: Array, designs: Mapping[str, Array]) -> Array:
            return sum((term(coefficients, designs) for term in terms), np.zeros(coefficients.shape[:-1]))

        return fk.Prior(log_density, lower, upper, columns, notes)


def _replaced(structure: fk.Structure, names: list[str]) -> list[str]:
    """The fitted parameters whose defaults these priors replace. A family fitted as its base is matched by role."""
    if structure.family is structure.requested:
        return names
    own, base = structure.requested.parameters, structure.family.parameters
    if sorted(each.role for each in own) == sorted(each.role for each in base):
        own, base = (tuple(sorted(parameters, key=lambda each: each.role)) for parameters in (own, base))
    pairs = {mine.name: theirs.name for mine, theirs in zip(own, base, strict=True)}
    return [pairs[name] for name in names]


def _of_predictor(
    log_density: Callable[[Array], Array],
    structure: fk.Structure,
    name: str,
    coefficients: Array,
    designs: Mapping[str, Array],
) -> Array:
    position = structure.family.parameter_names.index(name)
    value = structure.parameters(coefficients, designs)[position]
    return np.mean(log_density(structure.family.parameters[position].link(value)), axis=-1)


def _within(low: float, high: float, predictor: Array) -> Array:
    return np.where((predictor > low) & (predictor < high), 0.0, -np.inf)


def _of_parameters(
    priors: Mapping[str, Any],
    replaced: list[str],
    structure: fk.Structure,
    coefficients: Array,
    designs: Mapping[str, Array],
) -> Array:
    """Densities of the parameters themselves, and so with the Jacobian from the coefficients."""
    positions = [structure.requested.parameter_names.index(name) for name in priors]

    def values_at(points: Array) -> list[Array]:
        return [structure.requested_parameters(points, designs)[position] for position in positions]

    values = values_at(coefficients)
    total = sum(
        np.mean(given.log_density_of(prior)(value), axis=-1)
        for prior, value in zip(priors.values(), values, strict=True)
    )
    if structure.family is structure.requested:
        slopes = (structure.predictors[i].link.slopes(value)[0] for i, value in zip(positions, values, strict=True))
        return total + sum(np.mean(np.log(slope), axis=-1) for slope in slopes)
    steps = np.where(coefficients == 0, 1e-6, 1e-4 * np.abs(coefficients))
    change = jacobian(lambda points: np.concatenate(values_at(points), axis=-1), coefficients, steps)
    return total + np.log(np.abs(np.linalg.det(change[..., [*map(structure.family.parameter_names.index, replaced)]])))


def _of_level(
    log_density: Callable[[Array], Array],
    period: float,
    structure: fk.Structure,
    occurrence: fk.Occurrence,
    coefficients: Array,
    designs: Mapping[str, Array],
) -> Array:
    level = occurrence.level(structure.frozen(coefficients), coefficients[..., structure.size :], 1 / period)
    return log_density(level[..., 0])
