"""Floods that come from several populations."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from freqkit.contracts import CovariatesLike, DataError, Language, Numbers, PathLike, warn
from freqkit.engine import defaults
from freqkit.fitted.populations import TOO_COMMON, Populations
from freqkit.messages.summary import Summary
from freqkit.models.facade import numbers_of
from freqkit.models.results import Results
from freqkit.numerics import Seed
from freqkit.presentation.summaries.populations import summarize_populations
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def combine(fits: Mapping[str, Results], *, years: float | Mapping[str, float] | None = None) -> "Combination":
    """The annual extreme of independent populations, such as typhoons and fronts, that were each fitted alone.

    Args:
        fits: Each population's fit, by name: of annual extremes, with or without a mass at zero, or of peaks.
        years: The years that were watched, for all or by name. A population with fewer annual values was absent in the
            rest.
    """
    if not isinstance(fits, Mapping) or len(fits) < 2 or not all(isinstance(fit, Results) for fit in fits.values()):
        raise DataError("combine needs two or more fits by name, as in {'typhoon': fk.fit(a), 'front': fk.fit(b)}.")
    return Combination(fits, years)


class Combination:
    """The outcome of `combine`. Where populations have covariates, ``at`` gives one value of each.

    Attributes:
        fits: Each population's `Results`.
    """

    def __init__(self, fits: Mapping[str, Results], years: float | Mapping[str, float] | None) -> None:
        self.fits, self._years = dict(fits), years
        self._numbers = Populations({name: numbers_of(fit) for name, fit in fits.items()}, years)

    def __repr__(self) -> str:
        return f"<Combination of {', '.join(map(str, self.fits))}>"

    def return_level(
        self,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        ci: Literal["auto", "profile", "delta", "bootstrap"] | None = "auto",
        alpha: float = 0.05,
        *,
        aep: Numbers | None = None,
        seed: Seed = defaults.SEED,
    ) -> pd.DataFrame:
        """By ``period``: the ``level`` that a year passes with chance 1/T, its ``se``, ``lower`` and ``upper``.

        The limits are those of the joint profile likelihood, or from resamples if some fit has no likelihood.
        """
        table = self._numbers.return_level(periods, at, ci, alpha, aep, seed)
        if TOO_COMMON in table.attrs["notes"]:
            warn(TOO_COMMON)
        return table

    def exceedance(self, values: Numbers, at: CovariatesLike | None = None) -> pd.DataFrame:
        """By value, each population's chance of passing it in a year."""
        return self._numbers.exceedance(values, at)

    def return_period(self, values: Numbers, at: CovariatesLike | None = None) -> Any:
        """The inverse of `return_level`: a number for one value, and a Series for several."""
        periods = (1 / (1 - (1 - self.exceedance(values, at)).prod(axis=1, skipna=False))).rename("period")
        return periods if np.ndim(values) else float(periods.iloc[0])

    def shares(self, periods: Numbers | None = None, at: CovariatesLike | None = None) -> pd.DataFrame:
        """By period, each population's share of the risk: of -ln F at the level, to which they add."""
        return self._numbers.shares(periods, at)

    def summary(self, periods: Numbers | None = None, at: CovariatesLike | None = None) -> Summary:
        """The levels, the shares and the populations."""
        return summarize_populations(self._numbers, periods, at)

    def plot(self, at: CovariatesLike | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """The combined levels with their band, and each population's curve and observations."""
        from freqkit.presentation.plots.populations import plot_populations

        return plot_populations(self._numbers, at, ax)

    def report(
        self,
        path: PathLike,
        *,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        lang: Language = "en",
        title: str | None = None,
    ) -> None:
        """Write a page for ``.html``, or tables for ``.xlsx``."""
        from freqkit.presentation.reports.populations import write_populations_report

        write_populations_report(self._numbers, path, periods, at, lang, title)

    def save(self, path: PathLike) -> None:
        """Write every population's data and model as NetCDF (Zarr for ``.zarr``), for `load`."""
        from freqkit.models.saving import fit_dataset
        from freqkit.storage.bundles import bundled

        dataset = bundled([fit_dataset(numbers_of(fit)) for fit in self.fits.values()])
        years = [self._years.get(name) for name in self.fits] if isinstance(self._years, Mapping) else self._years
        described = recipes.as_text({"names": list(self.fits), "years": years})
        write_dataset(dataset.assign_attrs(model=described), path, "combination", 2)


def restore_combination(dataset: "xr.Dataset") -> Combination:
    from freqkit.models.restoring import restore_fit
    from freqkit.storage.bundles import part_of

    names, years = map(json.loads(dataset.attrs["model"]).__getitem__, ("names", "years"))
    if isinstance(years, list):
        years = {name: count for name, count in zip(names, years, strict=True) if count is not None}
    return Combination({name: restore_fit(part_of(dataset, i)) for i, name in enumerate(names)}, years)
