"""Regional frequency analysis by L-moments, after Hosking and Wallis."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import DataError, FamilyLike, Language, Numbers, PathLike, check_choice, check_count, warn
from freqkit.engine import defaults
from freqkit.engine.periods import as_numbers
from freqkit.fitted.region import PooledSites
from freqkit.formulas.tables import TableLike
from freqkit.messages.summary import Summary
from freqkit.numerics import Seed
from freqkit.presentation.summaries.region import digest_of_region
from freqkit.records.columns import Columns
from freqkit.records.sites import site_columns
from freqkit.storage.columns import plain_seed, save_columns, stored_columns

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

# Every simulated region is held at once.
MOST_REGIONS = 100_000


def regional(
    table: TableLike,
    dist: FamilyLike | None = None,
    replicates: int = 500,
    *,
    correlation: float | None = None,
    plain_limits: bool = False,
    seed: Seed = defaults.SEED,
) -> "Region":
    """Test a group of sites, and fit the one growth curve that each site's mean scales.

    Args:
        table: Annual maxima, a row a year and a column a site, with NaN for none.
        dist: Any family with L-moments. None takes the candidate with the least |Z|, and the limits then allow for
            the others.
        replicates: The simulated regions behind H and Z. Limits use at least 1,000.
        correlation: One correlation for all pairs of sites, in a Gaussian copula, in place of what their common
            years tell.
        plain_limits: Whether the limits are to take the region as homogeneous and the fitted curve as true, as
            lmomRFA's usually do. They are narrower, and cover less often.
        seed: For the simulations.
    """
    return region_of(
        site_columns(table), dist, replicates, correlation=correlation, plain_limits=plain_limits, seed=seed
    )


def region_of(
    sites: Columns,
    dist: FamilyLike | None = None,
    replicates: int = 500,
    *,
    correlation: float | None = None,
    plain_limits: bool = False,
    seed: Seed = defaults.SEED,
    name: str | None = None,
) -> "Region":
    """``name`` tells its warnings from those of other regions."""
    if not isinstance(replicates, int | np.integer) or replicates < 20:
        raise DataError(f"replicates={replicates!r} cannot tell a spread; give a whole number of 20 or more.")
    check_count("replicates", replicates, 20, MOST_REGIONS)
    if correlation is not None and not 0 <= correlation <= 1:
        raise DataError(f"correlation={correlation} is not usable; give a number from 0 to 1.")
    options: dict[str, Any] = {"replicates": replicates, "correlation": correlation, "plain_limits": plain_limits}
    options |= {"seed": plain_seed(seed), "name": name}
    return Region(PooledSites(sites, None if dist is None else registry.distribution(dist), options))


class Region:
    """The outcome of `regional`."""

    def __init__(self, numbers: PooledSites) -> None:
        self._numbers = numbers

    def __repr__(self) -> str:
        return f"<Region of {len(self.sites)} sites: {self.dist}, H1 = {self.heterogeneity['H1']:.2f}>"

    @property
    def dist(self) -> str:
        """The name of the growth curve's family."""
        return self._numbers.family.name

    @property
    def params(self) -> pd.Series:
        """The growth curve's parameters; its mean is 1."""
        return self._numbers.params

    @property
    def sites(self) -> pd.DataFrame:
        """By site: ``n``, ``mean``, ``t``, ``t3``, ``t4`` and ``discordancy``, which needs five sites."""
        return self._numbers.site_table

    @property
    def ratios(self) -> pd.Series:
        """The regional ``t``, ``t3``, ``t4`` and ``t5``: the sites', weighted by their lengths."""
        return pd.Series(self._numbers.tests.regional[1:], ["t", "t3", "t4", "t5"])

    @property
    def heterogeneity(self) -> pd.Series:
        """``H1``, ``H2`` and ``H3``. Below 1 is acceptably homogeneous, and from 2 heterogeneous."""
        return pd.Series(self._numbers.tests.heterogeneity, ["H1", "H2", "H3"], name="H")

    @property
    def goodness(self) -> pd.Series:
        """Z by family. Within 1.64 of zero is acceptable."""
        return pd.Series(self._numbers.tests.goodness, name="Z")

    @property
    def correlation(self) -> pd.DataFrame:
        """Between the sites' normal scores, as the limits take it."""
        return pd.DataFrame(self._numbers.correlation, self.sites.index, self.sites.index)

    @property
    def station_years(self) -> pd.Series:
        """The ``total``; the ``independent`` years that would tell the 100-year growth as well; and the ``effective``
        years for one site, once heterogeneity counts too."""
        return self._numbers.station_years.copy()

    def growth_curve(
        self, periods: Numbers | None = None, alpha: float = 0.05, *, aep: Numbers | None = None
    ) -> pd.DataFrame:
        """By ``period``: the ``level`` over the mean, with ``se``, ``lower`` and ``upper`` for any one site."""
        return self._numbers.growth_curve(periods, aep, alpha)

    def return_level(
        self,
        periods: Numbers | None = None,
        alpha: float = 0.05,
        *,
        aep: Numbers | None = None,
        index: float | Mapping[str, float] | None = None,
        index_se: Numbers | None = None,
    ) -> pd.DataFrame:
        """By ``site`` and ``period``: ``level``, ``se``, ``lower`` and ``upper``.

        Args:
            periods: In years.
            alpha: One minus the confidence of the limits.
            aep: Annual exceedance probabilities, in place of periods.
            index: The mean annual maximum of an ungauged site, or of several by name, in place of the gauged ones.
            index_se: Its standard error, which is often most of the doubt.
        """
        if index is None:
            if index_se is not None:
                raise DataError("index_se= is the error of an ungauged site's mean; give index= too.")
            return self._numbers.site_levels(periods, aep, alpha)
        means = pd.Series(index if isinstance(index, Mapping) or np.ndim(index) else {"ungauged": index})
        if isinstance(index_se, pd.Series):
            index_se = index_se.reindex(means.index)
        se = as_numbers(0 if index_se is None else index_se, "standard error")
        if (as_numbers(means, "index") <= 0).any() or (se < 0).any() or len(se) not in (1, len(means)):
            raise DataError("Give index= as positive means, and index_se= as one error of zero or more for each.")
        if index_se is None:
            warn("The limits take the index as exact, which it seldom is; give its standard error as index_se=.")
        return self._numbers.ungauged_levels(periods, aep, alpha, means.astype(float), se)

    def summary(self, periods: Numbers | None = None, alpha: float = 0.05) -> Summary:
        """The verdicts, the growth curve, the tests and each site's levels."""
        return digest_of_region(self._numbers, periods, alpha).summary()

    def plot(
        self, kind: Literal["growth", "lmoments"] = "growth", *, alpha: float = 0.05, ax: "Axes | None" = None
    ) -> "Axes":
        """The growth curve over the sites' scaled data, or the L-moment diagram."""
        from freqkit.presentation.plots import region

        check_choice("plot", kind, ("growth", "lmoments"))
        if kind == "lmoments":
            return region.plot_ratios(self._numbers, ax)
        return region.plot_growth(self._numbers, alpha, ax)

    def report(
        self,
        path: PathLike,
        *,
        periods: Numbers | None = None,
        alpha: float = 0.05,
        lang: Language = "en",
        title: str | None = None,
    ) -> None:
        """Write a page for ``.html``, or tables for ``.xlsx``."""
        from freqkit.presentation.reports.pooling import write_region_report

        write_region_report(self._numbers, digest_of_region(self._numbers, periods, alpha), alpha, path, lang, title)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF or Zarr file, for `load`."""
        pooled = self._numbers
        save_columns(pooled.sites, pooled.family, "region", path, chosen=pooled.chosen, **pooled.options)


def restore_region(dataset: "xr.Dataset") -> Region:
    sites, family, options = stored_columns(dataset)
    chosen = options.pop("chosen")
    return Region(PooledSites(sites, None if chosen else family, options))
