"""The numbers of a regional analysis: one growth curve, which each site's mean scales."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import Batch, DataError, Distribution, FitError, Frozen, Numbers, check_alpha, warn
from freqkit.engine.given_lmoments import with_lmoments
from freqkit.engine.occurrence import Annual
from freqkit.engine.periods import period_notes, resolve_periods
from freqkit.fitted.homogeneity import ACCEPTABLE_Z, HETEROGENEOUS, Homogeneity
from freqkit.messages.note import Note
from freqkit.numerics import Array, jacobian, quiet
from freqkit.records.columns import Columns
from freqkit.records.values import listed
from freqkit.uncertainty.dependence import HEAVIER, column_correlation, copula_freedom
from freqkit.uncertainty.regions import correlated_sites

# Fewer simulated regions leave the ends of a 95% interval too rough.
FEWEST_FOR_LIMITS = 1000
# Station-years are counted by what they tell of this period's growth.
WORTH_PERIOD = 100


class Trials(NamedTuple):
    """Regions simulated from a ``parent``: their sites' ``ratios`` (5, replicates, sites), and their fitted curves."""

    parent: Frozen
    ratios: Array
    curves: Frozen


class PooledSites:
    """``options`` are those of `regional`, as plain values. ``ratios`` is the mean, t, t3, t4 and t5 by site."""

    def __init__(self, sites: Columns, family: Distribution | None, options: dict[str, Any]) -> None:
        self.sites, self.options, self.counts = sites, options, sites.counts
        self.weights = self.counts / self.counts.sum()
        self.ratios = Batch(sites.values.T).lmoments(5)
        self.ratios[1] /= self.ratios[0]
        self.scaled = (sites.values / self.ratios[0])[sites.present]
        self.tests = Homogeneity(self.ratios, self.counts, options["replicates"], self._rng(0))
        misses = {name: abs(z) for name, z in self.tests.goodness.items() if np.isfinite(z)}
        if family is None and not misses:
            raise FitError(f"The regional L-skewness, {self.tests.regional[2]:.2f}, is too extreme; check the values.")
        self.chosen = family is None
        self.family = family or registry.distribution(min(misses, key=misses.__getitem__))
        if len(self.family.parameters) > len(self.ratios):
            raise DataError(f"{self.family.name} has over five parameters; choose a family with fewer.")
        self.curve = self._curves(self.tests.regional[:, None])
        if not np.isfinite(self.curve.args).all():
            found = ", ".join(f"{ratio:.3f}" for ratio in self.tests.regional[1:])
            raise FitError(
                f"No {self.family.name} distribution was found with the regional t, t3, t4 and t5 ({found}); "
                "choose another with dist=."
            )
        findings = self._findings()
        self.cautions = [*sites.cautions, *findings]
        for finding in findings:
            warn(f"{options['name']}: {finding}" if options["name"] else finding)

    @property
    def params(self) -> pd.Series:
        found = self.curve.args
        if self.curve.family is not self.family:
            found = self.family.from_base(*found)  # type: ignore[attr-defined]
        return pd.Series(np.ravel(found), self.family.parameter_names)

    @property
    def site_table(self) -> pd.DataFrame:
        ratios = dict(zip(("mean", "t", "t3", "t4"), self.ratios, strict=False))
        columns = {"n": self.counts, **ratios, "discordancy": self.tests.discordancy}
        return pd.DataFrame(columns, self.sites.names.rename("site"))

    @cached_property
    def correlation(self) -> Array:
        common = self.options["correlation"]
        if common is None and np.isfinite(estimated := column_correlation(self.sites.values)).all():
            return estimated
        if common is None:
            self._caution(
                Note("The sites share too few years to tell their correlation, so the limits take it to be zero.")
            )
        return np.where(np.eye(len(self.counts), dtype=bool), 1.0, common or 0.0)

    @property
    def mean_correlation(self) -> float:
        return float(self.correlation[np.triu_indices(len(self.counts), 1)].mean())

    @cached_property
    def station_years(self) -> pd.Series:
        """All of them; what they are worth, given the correlation; and to one site, given the heterogeneity too."""
        own, between = self._departures(np.array([1 / WORTH_PERIOD]))
        pooled, apart = (own[0] @ self.weights).var(), own[0].var(axis=0) @ self.weights**2
        shares = [1.0, min(apart / pooled, 1.0), min(apart / (pooled + between[0]), 1.0)]
        return pd.Series(self.counts.sum() * np.array(shares), ["total", "independent", "effective"])

    def growth_curve(self, periods: Numbers | None, aep: Numbers | None, alpha: float) -> pd.DataFrame:
        years, chances = resolve_periods(periods, aep, Annual(), 1.0)
        return self.table(chances, alpha).set_axis(pd.Index(years, name="period"))

    def site_levels(self, periods: Numbers | None, aep: Numbers | None, alpha: float) -> pd.DataFrame:
        years, chances = resolve_periods(periods, aep, Annual(), 1.0)
        table = self.table(chances, alpha, self.ratios[0], None)
        return table.set_axis(pd.MultiIndex.from_product([self.sites.names, years], names=["site", "period"]))

    def ungauged_levels(
        self, periods: Numbers | None, aep: Numbers | None, alpha: float, index: pd.Series, se: Array
    ) -> pd.DataFrame:
        """The index is taken to have a lognormal error."""
        years, chances = resolve_periods(periods, aep, Annual(), 1.0)
        spread = np.sqrt(np.log1p((se / index.to_numpy()) ** 2))
        errors = np.exp(spread * self._rng(3).standard_normal((self._replicates, 1)))
        table = self.table(chances, alpha, index.to_numpy(), errors)
        return table.set_axis(pd.MultiIndex.from_product([index.index, years], names=["site", "period"]))

    @quiet
    def table(self, chances: Array, alpha: float, index: Array = (1.0,), index_errors: Array = 1.0) -> pd.DataFrame:
        """By index, then chance. The limits divide the level by the simulated ratios of estimate to truth.

        ``index_errors`` are those ratios for the index; None for the sites' own means.
        """
        check_alpha(alpha)
        growth = self.curve.isf(chances)[0]
        if (growth <= 0).any():
            raise DataError(
                f"The {self.family.name} growth curve is negative at {1 / chances[growth <= 0].min():.3g} years; ask "
                "for longer periods, or choose a family above zero with dist=."
            )
        plain = self.options["plain_limits"]
        doubt = 1.0 if plain else self._doubt(chances)
        errors, heavier = (
            np.atleast_2d(trials.ratios[0] if index_errors is None else index_errors)[..., None]
            * (trials.curves.isf(chances) / trials.parent.isf(chances) / doubt)[:, None]
            for trials in (self._trials, self._trials if plain else self._heavier_trials)
        )
        high, low = np.nanquantile(errors, [1 - alpha / 2, alpha / 2], axis=0)
        low = np.fmin(low, np.nanquantile(heavier, alpha / 2, axis=0))
        level = np.outer(index, growth)
        columns = {
            "level": level,
            "se": level * np.nanstd(errors, axis=0),
            "lower": level / high,
            "upper": np.where(low <= 0, np.inf, level / low),
        }
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
        notes = period_notes(1 / chances, self.station_years["independent"])
        if table["lower"].isna().any():
            notes.append(
                Note("Some limits were not found, since this family has no curve for ratios near the region's.")
            )
        for note in notes:
            warn(note)
        table.attrs = {"ci": "simulation", "alpha": alpha, "notes": [*self.cautions, *notes]}
        return table

    def _doubt(self, chances: Array) -> Array:
        """A site's growth over the region's, (replicates, chances), from heterogeneity and the choice of family."""
        rng = self._rng(2)
        doubt = np.exp(np.sqrt(self._departures(chances)[1]) * rng.standard_normal((self._replicates, 1)))
        if not self.chosen:
            return doubt
        rivals, support = self._rivals
        growths = np.vstack([rival.isf(chances) for rival in rivals]) / self.curve.isf(chances)
        return doubt * growths[rng.choice(len(rivals), self._replicates, p=support)]

    @quiet
    def _departures(self, chances: Array) -> tuple[Array, Array]:
        """Each simulated site's own log growth, to first order; and how much more the real sites' vary than those."""

        def log_growth(at: Array) -> Array:
            return np.log(self._curves(at.T).isf(chances))

        def variance(values: Array) -> Array:
            return (values - (values @ self.weights)[..., None]) ** 2 @ self.weights

        slopes = jacobian(log_growth, self.tests.regional, np.full(5, 1e-3))[:, 1:]
        simulated = np.einsum("ck,krs->crs", slopes, self._trials.ratios[1:])
        excess = variance(slopes @ self.ratios[1:]) - variance(simulated).mean(axis=1)
        return simulated, excess.clip(0)

    @property
    def _replicates(self) -> int:
        return int(max(self.options["replicates"], FEWEST_FOR_LIMITS))

    @cached_property
    def _freedom(self) -> float:
        return copula_freedom(self.sites.values, self.correlation) if self.options["correlation"] is None else np.inf

    @cached_property
    def _trials(self) -> Trials:
        trials = self._simulate(self.curve)
        if lost := int(np.isnan(trials.curves.args[0]).sum()):
            template = "{lost} of {count} simulated regions had no fit, and the limits rest on the others."
            self._caution(Note(template, lost=lost, count=self._replicates))
        return trials

    @cached_property
    def _heavier_trials(self) -> Trials:
        """From the ratios moved the likeliest way to a higher 100-year growth."""
        growth = self._trials.curves.isf(1 / WORTH_PERIOD)[:, 0]
        found = np.isfinite(growth)
        covariance = np.cov(growth[found], self._trials.ratios[1:, found] @ self.weights)[0]
        shift = np.append(0.0, HEAVIER * covariance[1:] / np.sqrt(covariance[0]))
        parent = self._curves((self.tests.regional + shift)[:, None])
        return self._simulate(parent) if np.isfinite(parent.args).all() else self._trials

    def _simulate(self, parent: Frozen) -> Trials:
        # In the order of their ratios, so that the order of the columns changes nothing.
        order = np.lexsort(self.ratios[1:3].round(9))
        present, correlation = self.sites.present[:, order], self.correlation[np.ix_(order, order)]
        ratios = correlated_sites(parent, present, correlation, self._freedom, self._replicates, self._rng(1))
        ratios = ratios[..., np.argsort(order)]
        regional = ratios @ self.weights
        regional[0] = 1.0
        return Trials(parent, ratios, self._curves(regional))

    @cached_property
    def _rivals(self) -> tuple[list[Frozen], Array]:
        """The candidates' curves, and their support by Z, which correlated sites make larger than it should be."""
        inflation = max((self._trials.ratios[3] @ self.weights).std() / self.tests.t4_spread, 1.0)
        z = pd.Series(self.tests.goodness).dropna() / inflation
        support = np.exp((z.abs().min() ** 2 - z.to_numpy() ** 2) / 2)
        regional = self.tests.regional[:, None]
        rivals = [with_lmoments(registry.distribution(name), regional, self.scaled) for name in z.index]
        return rivals, support / support.sum()

    def _curves(self, regional: Array) -> Frozen:
        return with_lmoments(self.family, regional, self.scaled)

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.options["seed"], stream])

    def _caution(self, note: str) -> None:
        if note not in self.cautions:
            self.cautions.append(note)
        warn(note)

    def _findings(self) -> list[str]:
        tests, found = self.tests, list[str]()
        if len(discordant := self.sites.names[tests.discordancy > tests.critical]):
            template = "These sites are discordant (D above {critical:.2f}), and were kept; check their data: {names}."
            found.append(Note(template, critical=tests.critical, names=listed(discordant, 40)))
        if tests.heterogeneity[0] >= HETEROGENEOUS:
            template = (
                "The region is heterogeneous (H1 = {h:.1f}): one growth curve misstates some sites. Form smaller "
                "groups of similar sites."
            )
            found.append(Note(template, h=tests.heterogeneity[0]))
        if abs(z := tests.goodness.get(self.family.name, 0.0)) > ACCEPTABLE_Z:
            template = "{family} fits the region poorly (Z = {z:.1f}); compare it with kappa or wakeby."
            found.append(Note(template, family=self.family.name, z=z))
        if (beyond := np.any(self.sites.values / self.ratios[0] > self.curve.support()[1], axis=0)).any():
            template = "The growth curve's upper bound lies below values already seen at: {names}."
            found.append(Note(template, names=listed(self.sites.names[beyond], 40)))
        return found
