"""Evidence for the choice of a threshold."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from freqkit.contracts import FitError, Numbers, ValuesLike, check_alpha, check_choice
from freqkit.engine import defaults
from freqkit.engine.periods import as_numbers
from freqkit.models.model import fit
from freqkit.presentation import plots
from freqkit.records.peaks import peaks_over_threshold
from freqkit.records.values import as_record, numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_EXCEEDANCES = 20


@dataclass(frozen=True, eq=False)
class ThresholdScan:
    """What `scan_thresholds` returns.

    Attributes:
        table: By threshold: the number of ``peaks``; the ``mean_excess``, the generalised Pareto's ``shape`` and its
            ``modified_scale`` (scale - shape × threshold), each with its ``_se``. NaN where there is no fit.
    """

    table: pd.DataFrame
    _label: str

    def plot(
        self,
        quantity: Literal["mean_excess", "shape", "modified_scale"] = "mean_excess",
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Above a good threshold ``mean_excess`` is straight, and ``shape`` and ``modified_scale`` are level."""
        check_choice("quantity", quantity, ("mean_excess", "shape", "modified_scale"))
        check_alpha(alpha)
        margin = special.ndtri(1 - alpha / 2) * self.table[f"{quantity}_se"]
        return plots.thresholds.against_threshold(self.table[quantity], margin, self._label, ax)


def scan_thresholds(record: ValuesLike, thresholds: Numbers | None = None, **options: Any) -> ThresholdScan:
    """The mean residual life and the stability of the parameters, with the options of `peaks_over_threshold`.

    By default it tries 30 thresholds, from the top tenth of the record up to its twentieth largest value.
    """
    series, side = as_record(record), -1 if options.get("tail") == "lower" else 1
    if thresholds is None:
        ordered = np.sort(side * pd.Series(numbers(series)).dropna())
        thresholds = np.unique(side * np.linspace(np.quantile(ordered, 0.9), ordered[-FEWEST_EXCEEDANCES:][0], 30))
    rows = {}
    for threshold in as_numbers(thresholds, "threshold"):
        peaks = peaks_over_threshold(series, threshold, **options)
        rows[threshold] = row = {
            "peaks": len(peaks),
            "mean_excess": side * (peaks.mean() - threshold),
            "mean_excess_se": peaks.sem(),
        }
        try:
            fitted = fit(peaks, dist=defaults.PEAKS_FAMILY)
        except FitError:
            continue
        for name, weights in (("shape", np.array([0, 1])), ("modified_scale", np.array([1, -side * threshold]))):
            row |= {name: weights @ fitted.params, f"{name}_se": np.sqrt(weights @ fitted.cov_params() @ weights)}
    columns = ["peaks", *(name + end for name in ("mean_excess", "shape", "modified_scale") for end in ("", "_se"))]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="threshold"), columns)
    return ThresholdScan(table, "Threshold" + (f" ({series.attrs['units']})" if series.attrs.get("units") else ""))
