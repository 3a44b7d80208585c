"""Functions of the coefficients that get confidence limits, and the delta method for them."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from freqkit.contracts import Structure
from freqkit.engine.occurrence import WithZeros
from freqkit.engine.plan import Plan
from freqkit.numerics import Array, Rows, find_root, jacobian, quiet

# In standard errors: small enough to be a derivative, large enough to outlast a big offset's rounding.
DELTA_STEP = 5e-4


class Target:
    """Several quantities at once: ``function`` maps coefficients (..., rows, p) to (..., rows, quantities)."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self.function = function

    def each(self, coefficients: Array, which: Rows) -> Array:
        """For each row, just the quantity ``which[row]``."""
        return self.function(coefficients)[..., np.arange(len(which)), which]

    def under(self, plan: Plan) -> "Target":
        """The same quantities under another family's plan, if they mean the same there."""
        return self

    def pieces(self, width: int) -> Iterator["Target"]:
        """The quantities, at most ``width`` at a time if they can be parted."""
        yield self

    def spread(self, coefficients: Array) -> Array:
        """Something proportional to each quantity's standard error, if that is known."""
        return None

    def each_spread(self, coefficients: Array, which: Rows) -> Array:
        """`spread`, as for `each`."""
        return self.spread(coefficients)[..., np.arange(len(which)), which]


class Levels(Target):
    """Return levels: one for each frequency and, with covariates, each column of the designs."""

    def __init__(self, plan: Plan, frequency: Array, designs: Mapping[str, Array]) -> None:
        super().__init__(lambda coefficients: plan.levels(coefficients, frequency, designs))
        self.plan, self.frequency, self.designs = plan, frequency, designs

    def each(self, coefficients: Array, which: Rows) -> Array:
        return self._one_a_row(which).function(coefficients)[..., 0]

    def spread(self, coefficients: Array) -> Array:
        """The rise of the level with the period: a heavy fitted tail makes a level uncertain in proportion."""
        if isinstance(self.plan.occurrence, WithZeros):
            return None
        rate = self.plan.rates(coefficients, self.designs)
        commoner = self.plan.levels(coefficients, rate * _tenfold(self.frequency / rate), self.designs)
        return np.abs(self.function(coefficients) - commoner)

    def each_spread(self, coefficients: Array, which: Rows) -> Array:
        return self._one_a_row(which).spread(coefficients)[..., 0]

    def under(self, plan: Plan) -> "Levels":
        return Levels(plan, self.frequency, self.designs)

    def pieces(self, width: int) -> Iterator["Levels"]:
        for part in (slice(first, first + width) for first in range(0, len(self.frequency), width)):
            yield Levels(
                self.plan, self.frequency[part], {name: design[..., part] for name, design in self.designs.items()}
            )

    def _one_a_row(self, which: Rows) -> "Levels":
        return Levels(self.plan, self.frequency[which, None], one_a_row(self.designs, which))


def _tenfold(chance: Array) -> Array:
    """The chance with ten times the odds."""
    return 10 * chance / (1 + 9 * chance)


class Exceedance(Target):
    """A function of the frequencies (..., rows, levels) of some levels, one for each column of any designs."""

    def __init__(self, plan: Plan, levels: Array, designs: Mapping[str, Array], then: Callable[[Array], Array]) -> None:
        super().__init__(lambda coefficients: then(plan.frequencies(coefficients, levels, designs)))
        self._arguments = levels, designs, then

    def under(self, plan: Plan) -> "Exceedance":
        return Exceedance(plan, *self._arguments)


class Change(Target):
    """Levels less those of a baseline; if ``relative``, as a share of those."""

    def __init__(self, levels: Levels, baseline: Levels, relative: bool) -> None:
        super().__init__(lambda coefficients: self._of(levels.function(coefficients), baseline.function(coefficients)))
        self._pair, self._relative = (levels, baseline), relative

    def each(self, coefficients: Array, which: Rows) -> Array:
        return self._of(*(levels.each(coefficients, which) for levels in self._pair))

    def _of(self, level: Array, baseline: Array) -> Array:
        return level / baseline - 1 if self._relative else level - baseline


class ByColumn(Target):
    """``evaluate(coefficients, designs)``, with a quantity for each column of the designs."""

    def __init__(self, evaluate: Callable[[Array, Mapping[str, Array]], Array], designs: Mapping[str, Array]) -> None:
        super().__init__(lambda coefficients: evaluate(coefficients, designs))
        self._evaluate, self._designs = evaluate, designs

    def each(self, coefficients: Array, which: Rows) -> Array:
        return self._evaluate(coefficients, one_a_row(self._designs, which))[..., 0]


def one_a_row(designs: Mapping[str, Array], which: Rows) -> dict[str, Array]:
    """For each row of coefficients, just the column ``which[row]``."""
    return {name: design[0].T[which, :, None] for name, design in designs.items()}


class Parameters(Target):
    """One parameter of the requested family, at each column of the designs."""

    def __init__(self, structure: Structure, name: str, designs: Mapping[str, Array]) -> None:
        position = structure.requested.parameter_names.index(name)
        super().__init__(lambda coefficients: structure.requested_parameters(coefficients, designs)[position])


def reported(structure: Structure, coefficients: Array, bases: Mapping[str, Array]) -> Array:
    """Coefficients as users see them: constants on their natural scale, and terms turned back by their bases."""
    if structure.family is not structure.requested:
        return np.concatenate(structure.requested_parameters(coefficients), axis=-1)
    parts = []
    for predictor in structure.free:
        own, basis = coefficients[..., predictor.columns], bases.get(predictor.parameter.name)
        parts.append(own @ basis.T if basis is not None else own if predictor.modelled else predictor.link.inverse(own))
    return np.concatenate(parts, axis=-1)


class DesignLife(Target):
    """The level that is passed with chance ``risk`` over some years, one a column of the designs."""

    def __init__(self, plan: Plan, designs: Mapping[str, Array], years: int, risk: float) -> None:
        super().__init__(self._level)
        self.plan, self.designs, self.years, self.risk = plan, designs, years, risk
        # If every year were alike it would have this frequency, so the years' own levels bracket the answer.
        even = plan.occurrence.frequency_of(-np.expm1(np.log1p(-risk) / years))
        self._alike = Levels(plan, np.atleast_1d(even), designs)

    def spread(self, coefficients: Array) -> Array:
        spread = self._alike.spread(coefficients)
        return None if spread is None else spread.mean(axis=-1, keepdims=True)

    def _level(self, coefficients: Array) -> Array:
        alike = self._alike.function(coefficients)
        low, high = alike.min(axis=-1, keepdims=True), alike.max(axis=-1, keepdims=True)

        def excess(trial: Array) -> Array:
            none = self.plan.occurrence.log_chance_of_none(self.plan.frequencies(coefficients, trial, self.designs))
            return self.years * none.mean(axis=-1, keepdims=True) - np.log1p(-self.risk)

        root = find_root(excess, low, high)
        return np.where(np.isnan(root) & np.isclose(low, high, rtol=1e-9, atol=0), low, root)


@quiet
def slopes(target: Target, coefficients: Array, covariance: Array) -> Array:
    """Derivatives (rows, quantities, p)."""
    return jacobian(target.function, coefficients, DELTA_STEP * np.sqrt(np.einsum("rpp->rp", covariance)))


@quiet
def delta_errors(target: Target, coefficients: Array, covariance: Array) -> Array:
    """Standard errors (rows, quantities)."""
    # Stepping along the principal axes keeps strongly correlated coefficients from cancelling.
    sizes = np.sqrt(np.einsum("rpp->rp", covariance))
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance / sizes[:, :, None] / sizes[:, None, :]))
    steps = np.moveaxis(DELTA_STEP * sizes[:, :, None] * axes * np.sqrt(variances.clip(0))[:, None, :], -1, 0)
    changes = target.function(coefficients + steps) - target.function(coefficients - steps)
    return np.sqrt((changes**2).sum(axis=0)) / (2 * DELTA_STEP)
