"""The outcome of `average`."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack, get_args, overload

import numpy as np
import pandas as pd

from freqkit.contracts import ArrayData, AverageLimits, Language, Numbers, PathLike, ReportOptions, check_choice, warn
from freqkit.fitted import levels
from freqkit.fitted.mixture import Mixture
from freqkit.fitted.specification import Specification
from freqkit.messages.summary import Summary
from freqkit.presentation import plots
from freqkit.presentation.findings import Findings
from freqkit.presentation.reports.writing import write_report
from freqkit.presentation.summaries.average import summarize_average
from freqkit.procedures.candidates import fit_all
from freqkit.procedures.held import HeldFits, fits_in
from freqkit.storage import recipes
from freqkit.storage.files import write_dataset

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

    from freqkit.models.results import Results


class Average:
    """The posterior over several families.

    Attributes:
        weights: Each family's posterior probability; 0 for one that has no fit.
        fits: The Bayesian `Results` of each family that has one.
    """

    def __init__(
        self, fits: Mapping[str, "Results"], prior_weights: Mapping[str, float], failures: Mapping[str, str]
    ) -> None:
        self.fits = fits
        self._numbers = Mixture(fits_in(fits), prior_weights, failures)
        self.weights: pd.Series = self._numbers.weights

    def __repr__(self) -> str:
        return f"<Average of {', '.join(f'{label} {weight:.2f}' for label, weight in self.weights.items())}>"

    def return_level(
        self,
        periods: Numbers | None = None,
        *,
        alpha: float = 0.05,
        aep: Numbers | None = None,
        ci: AverageLimits = "auto",
    ) -> pd.DataFrame:
        """By ``period``: the median ``level``, its s.d. ``se``, and equal-tailed ``lower`` and ``upper``."""
        check_choice("ci of an average", ci, get_args(AverageLimits))
        return levels.return_level(self._numbers.pooled, periods, None, ci, alpha, aep=aep)

    def predictive_level(self, periods: Numbers | None = None, *, aep: Numbers | None = None) -> pd.Series:
        """By period, the level that is passed with chance 1/T once the doubt is included."""
        return levels.predictive_level(self._numbers.pooled, periods, None, aep)

    @overload
    def return_period(self, values: float, *, predictive: bool = False) -> float: ...
    @overload
    def return_period(self, values: Sequence[float] | ArrayData, *, predictive: bool = False) -> pd.Series: ...
    def return_period(self, values: Numbers, *, predictive: bool = False) -> Any:
        """The inverse of `return_level`, or with ``predictive`` of `predictive_level`."""
        return levels.return_period(self._numbers.pooled, values, None, predictive)

    @overload
    def risk(self, value: float, years: float, *, predictive: bool = False) -> float: ...
    @overload
    def risk(self, value: Sequence[float] | ArrayData, years: float, *, predictive: bool = False) -> pd.Series: ...
    def risk(self, value: Numbers, years: float, *, predictive: bool = False) -> Any:
        """The median chance of an exceedance in ``years``; with ``predictive``, the chance with doubt included."""
        return levels.risk_of(self._numbers.pooled, value, years, None, predictive)

    def summary(
        self,
        periods: Numbers | None = None,
        alpha: float = 0.05,
        ci: AverageLimits = "auto",
        *,
        aep: Numbers | None = None,
    ) -> Summary:
        """The design values, each family's weight and level, and the priors in words."""
        return summarize_average(Findings(self._numbers, periods, None, ci, alpha, aep=aep))

    def plot(
        self,
        periods: Numbers | None = None,
        *,
        ci: AverageLimits = "auto",
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """The averaged and the predictive level against the period, with the band and the observations."""
        return plots.levels.of_average(self._numbers, None, periods, ci, alpha, ax)

    def report(self, path: PathLike, *, lang: Language = "en", **options: Unpack[ReportOptions]) -> None:
        """Write the report of this average; see `Results.report`."""
        write_report(self._numbers, path, lang=lang, **options)

    def save(self, path: PathLike) -> None:
        """Write the data, the families and their weights as NetCDF (Zarr for ``.zarr``), for `load`."""
        from freqkit.storage.samples import sample_dataset

        mixture, occurrence = self._numbers, self._numbers.pooled.plan.occurrence
        dataset, described = sample_dataset(mixture.pooled.sample)
        described |= {
            "tail": occurrence.tail,
            "zeros": occurrence.zeros,
            "prior_weights": mixture.prior_weights,
            "failures": mixture.failures,
        }
        described["families"] = {
            label: recipes.encode(fit.dist, fit.plan.estimator, fixed=fit.model.fixed)
            for label, fit in mixture.fits.items()
        }
        dataset = dataset.assign(weight=("family", self.weights.to_numpy())).assign_coords(
            family=list(self.weights.index)
        )
        write_dataset(dataset.assign_attrs(model=recipes.as_text(described)), path, "average", 2)


def restore_average(dataset: "xr.Dataset") -> Average:
    """Fit the stored data again, and say so if this release's weights are not the stored ones."""
    from freqkit.storage.samples import stored_sample

    spec = json.loads(dataset.attrs["model"])
    sample, models = stored_sample(dataset, spec), {}
    for label, (family, estimator, own) in zip(
        spec["families"], map(recipes.decode, spec["families"].values()), strict=True
    ):
        models[label] = Specification(sample, family, {"fixed": own["fixed"], "zeros": spec["zeros"]}), estimator
    found = Average(HeldFits.of(fit_all(models)[0]), spec["prior_weights"], spec["failures"])
    if not np.allclose(found.weights, stored := dataset["weight"].to_numpy(), rtol=0, atol=1e-3):
        warn(f"This release gives the weights {found.weights.tolist()} where the file holds {stored.tolist()}.")
    return found
