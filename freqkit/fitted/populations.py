"""Independent populations of floods, each fitted alone. A year passes a level unless none of them does."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pandas as pd
from scipy import linalg, special

from freqkit.contracts import CovariatesLike, DataError, Numbers, check_alpha, check_choice, warn
from freqkit.engine.occurrence import Annual
from freqkit.engine.periods import as_numbers, period_notes, resolve_periods
from freqkit.engine.search import LikelihoodEstimator
from freqkit.fitted.fit import Fit
from freqkit.formulas.parsing import NAME, response_in
from freqkit.formulas.tables import is_transformed
from freqkit.messages.note import Note
from freqkit.numerics import Array, Seed, find_root, quiet
from freqkit.records.values import listed
from freqkit.uncertainty.limits import LOST_PROFILE, REPLICATES, caution, kept
from freqkit.uncertainty.profile import Profile
from freqkit.uncertainty.surface import Surface
from freqkit.uncertainty.targets import Target, delta_errors

Designs = Mapping[str, Array]
TOO_COMMON = Note(
    "A missing level lies short of a population's threshold, or too many years have no population at all."
)


class Population(NamedTuple):
    """Its coefficients are the fit's, and then the share of ``years`` that have it, if some do not."""

    fit: Fit
    years: float

    @property
    def presence(self) -> float:
        return min(self.fit.sample.years / self.years, 1.0)

    @property
    def estimate(self) -> Array:
        return np.append(self.fit.fits.coefficients[0], [self.presence] * int(self.presence < 1))

    @property
    def covariance(self) -> Array:
        own = [self.presence * (1 - self.presence) / self.years] * int(self.presence < 1)
        return linalg.block_diag(self.fit.uncertainty.covariance[0], *own)

    def chance(self, coefficients: Array, levels: Array, designs: Designs) -> Array:
        """That it passes each level in a year."""
        (own, presence), plan = self._parted(coefficients), self.fit.plan
        return -presence * np.expm1(plan.occurrence.log_chance_of_none(plan.frequencies(own, levels, designs)))

    def level(self, coefficients: Array, chance: Array, designs: Designs) -> Array:
        """The inverse of `chance`; its commonest level, if it is itself too rare."""
        (own, presence), plan = self._parted(coefficients), self.fit.plan
        frequency = plan.occurrence.frequency_of(np.minimum(chance / presence, 1 - 1e-9))
        return plan.levels(own, np.minimum(frequency, (1 - 1e-9) * plan.rates(own, designs)), designs)

    def surfaces(self, walks: int) -> list[Surface]:
        share = [Surface.of_a_share(self.presence, self.years, walks)] if self.presence < 1 else []
        return [Surface.of(self.fit.fits, np.zeros(walks, int)), *share]

    def draws(self, count: int, random: np.random.Generator) -> Array:
        """From its posterior, or else by a parametric bootstrap."""
        if (posterior := self.fit.uncertainty.posterior) is None:
            drawn = self.fit.uncertainty.simulated(count, int(random.integers(2**31)))
        else:
            _, points, weights = posterior.components[0]
            points, weights = points.reshape(-1, points.shape[-1]), weights.ravel()
            drawn = random.choice(points, count, p=weights / weights.sum())
        share = (
            random.beta(self.fit.sample.years + 0.5, self.years - self.fit.sample.years + 0.5, (count, 1))
            if self.presence < 1
            else np.empty((count, 0))
        )
        return np.hstack([drawn, share])

    def _parted(self, coefficients: Array) -> tuple[Array, Array]:
        return (coefficients[..., :-1], coefficients[..., -1:]) if self.presence < 1 else (coefficients, 1.0)


class Populations:
    """What `Combination` holds, and documents."""

    def __init__(self, fits: Mapping[str, Fit], years: float | Mapping[str, float] | None) -> None:
        for what, values in (
            ("tails", {fit.plan.occurrence.tail for fit in fits.values()}),
            ("scales", {_transform_of(fit) for fit in fits.values()}),
            ("units", {normalize("NFKC", str(fit.sample.units)) for fit in fits.values() if fit.sample.units}),
        ):
            if len(values) > 1:
                raise DataError(
                    f"The populations differ in their {what} ({listed(sorted(map(str, values)))}); fit them alike."
                )
        if any(fit.sample.meaning.kind == "values" for fit in fits.values()):
            raise DataError("A population's periods count values, not years; fit its annual extremes or its peaks.")
        for name in years if isinstance(years, Mapping) else ():
            check_choice("population", name, fits)
        self.members = {name: _population(name, fit, years) for name, fit in fits.items()}
        self.side = next(iter(fits.values())).plan.occurrence.side
        self.units = next((fit.sample.units for fit in fits.values() if fit.sample.units), None)
        self.notes = _notes(self.members, stated=years is not None)
        self.estimate = np.concatenate([member.estimate for member in self.members.values()])[None]

    def chances(self, coefficients: Array, levels: Array, designs: list[Designs]) -> Array:
        """Each population's, along a new first axis."""
        parts = zip(self.members.values(), np.split(coefficients, self._cuts, -1), designs, strict=True)
        return np.stack([member.chance(own, levels, design) for member, own, design in parts])

    @quiet
    def levels(self, coefficients: Array, chance: Array, designs: list[Designs]) -> Array:
        """They lie beyond every population's own, and short of where each has an equal share of the chance."""
        parts = list(zip(self.members.values(), np.split(coefficients, self._cuts, -1), designs, strict=True))
        near, far = (
            self.side * np.fmax.reduce([self.side * member.level(own, each, design) for member, own, design in parts])
            for each in (chance * 1.001, chance / len(parts))
        )

        def excess(levels: Array) -> Array:
            return np.log(-np.log1p(-self.chances(coefficients, levels, designs)).sum(axis=0) / -np.log1p(-chance))

        root = find_root(excess, near, far)
        # A mass at zero makes the chance jump.
        return np.where(np.isnan(root) & (near == 0), 0.0, root)

    def designs(self, at: CovariatesLike | None) -> list[Designs]:
        found = []
        for name, member in self.members.items():
            frame, designs = member.fit.years(at if member.fit.model.terms else None)
            if len(frame) != 1:
                raise DataError(f"The population {name} has covariates; give one value of each with at=.")
            found.append(designs)
        return found

    def return_level(
        self,
        periods: Numbers | None,
        at: CovariatesLike | None,
        ci: str | None,
        alpha: float,
        aep: Numbers | None,
        seed: Seed,
    ) -> pd.DataFrame:
        check_choice("ci of a combination", ci, ["auto", "profile", "delta", "bootstrap", None])
        check_alpha(alpha)
        (years, chance), designs = resolve_periods(periods, aep, Annual(), 1.0), self.designs(at)
        target = _Levels(self, chance, designs)
        level, z = target.function(self.estimate)[0], special.ndtri(1 - alpha / 2)
        ci = ("profile" if self._has_profile else "bootstrap") if ci == "auto" else ci
        notes = [*self.notes, *period_notes(years, min(member.years for member in self.members.values()))]
        se = np.full(len(level), np.nan) if ci is None else delta_errors(target, self.estimate, self._covariance)[0]
        ends = level + z * np.outer([-1, 1], se)
        if ci == "profile":
            ends = self._profile(target, len(level), z)
            if np.isnan(ends[:, se > 0]).any():
                warn(LOST_PROFILE)
                notes.append(LOST_PROFILE)
        elif ci == "bootstrap":
            random = np.random.default_rng(seed)
            draws = np.hstack([member.draws(2 * REPLICATES, random) for member in self.members.values()])
            levels, _, lost = kept(target.function(draws))
            ends = np.quantile(levels, [alpha / 2, 1 - alpha / 2], axis=0)
            bayesian = all(member.fit.uncertainty.posterior for member in self.members.values())
            notes += [*lost, *caution(None if bayesian else "percentile")]
        if np.isnan(level).any():
            notes.append(TOO_COMMON)
        table = pd.DataFrame(
            {"level": level, "se": se, "lower": ends[0], "upper": ends[1]}, pd.Index(years, name="period")
        )
        table.attrs = {"ci": ci, "notes": [*notes, *caution(ci)]} | ({"units": self.units} if self.units else {})
        return table

    @quiet
    def exceedance(self, values: Numbers, at: CovariatesLike | None) -> pd.DataFrame:
        levels = as_numbers(values, "value")
        chances = self.chances(self.estimate, levels.astype(float), self.designs(at))[:, 0]
        for own, member in zip(chances, self.members.values(), strict=True):
            own[self.side * levels < self.side * member.fit.sample.meaning.threshold] = np.nan
        return pd.DataFrame(chances.T, pd.Index(levels, name="value"), pd.Index(list(self.members), name="population"))

    @quiet
    def shares(self, periods: Numbers | None, at: CovariatesLike | None) -> pd.DataFrame:
        levels = self.return_level(periods, at, None, 0.05, None, 0)["level"].dropna()
        rates = -np.log1p(-self.exceedance(levels, at)).set_axis(levels.index)
        return pd.DataFrame(rates.div(rates.sum(axis=1), axis=0))

    @cached_property
    def _cuts(self) -> Array:
        return np.cumsum([len(member.estimate) for member in self.members.values()])[:-1]

    @cached_property
    def _covariance(self) -> Array:
        return linalg.block_diag(*(member.covariance for member in self.members.values()))[None]

    @property
    def _has_profile(self) -> bool:
        fits = [member.fit for member in self.members.values()]
        return all(
            isinstance(fit.plan.estimator, LikelihoodEstimator) and not fit.uncertainty.posterior for fit in fits
        )

    def _profile(self, target: Target, count: int, z: float) -> Array:
        if not self._has_profile:
            raise DataError("A profile needs every population fitted by likelihood; use ci='bootstrap', or refit them.")
        surface = Surface.joint([each for member in self.members.values() for each in member.surfaces(2 * count)])
        profile = Profile(surface, target, np.tile(np.arange(count), 2))
        return profile.to_root(np.repeat([-z, z], count)).value.reshape(2, count)


class _Levels(Target):
    def __init__(self, populations: Populations, chance: Array, designs: list[Designs]) -> None:
        super().__init__(lambda coefficients: populations.levels(coefficients, chance, designs))
        self._arguments = populations, chance, designs

    def each(self, coefficients: Array, which: Array) -> Array:
        populations, chance, designs = self._arguments
        return populations.levels(coefficients, chance[which, None], designs)[..., 0]


def _transform_of(fit: Fit) -> str:
    """Such as ``log(x)``, whatever the column is called."""
    response, table = response_in(fit.model.formula or "~ 1"), fit.model.table
    if table is None or not is_transformed(response, table.columns):
        return "x"
    return re.sub(f"`[^`]*`|{NAME}", "x", response).replace(" ", "")


def _population(name: str, fit: Fit, years: float | Mapping[str, float] | None) -> Population:
    own = years.get(name) if isinstance(years, Mapping) else years
    if own is None or not fit.sample.meaning.is_annual:
        return Population(fit, fit.sample.years)
    if not fit.sample.years <= own < np.inf:
        raise DataError(f"years={own!r} is less than the {fit.sample.years:g} that {name} has; give the years watched.")
    return Population(fit, own)


def _notes(members: Mapping[str, Population], *, stated: bool) -> list[str]:
    notes: list[str] = [Note("The populations are taken to be independent.")]
    longest = max(member.years * member.fit.sample.meaning.is_annual for member in members.values())
    for name, member in members.items():
        facts = {"name": name, "count": member.fit.sample.years, "years": max(longest, member.years)}
        if member.fit.plan.occurrence.zeros != "mass" and np.mean(member.fit.sample.values == 0) > 0.05:
            template = "{name} has years of zero, fitted as if they were floods; refit it with zeros='mass'."
            notes.append(Note(template, name=name))
            warn(notes[-1])
        if member.presence < 1:
            notes.append(Note("{name} came in {count:g} of {years:g} years.", **facts | {"years": member.years}))
        elif not stated and member.fit.sample.meaning.is_annual and member.years < 0.95 * longest:
            template = (
                "{name} has {count:g} years of {years:g}, and is taken to come every year. If it was absent in the "
                "others, give years={years:g}; if it was not watched, give its own, as years={{'{name}': {count:g}}}."
            )
            notes.append(Note(template, **facts))
            warn(notes[-1])
    return notes
