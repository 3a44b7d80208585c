"""What `Results.get_prediction` returns."""

import numpy as np
import pandas as pd

from freqkit.contracts import LimitsKind
from freqkit.fitted.changes import Asked
from freqkit.fitted.fit import Fit
from freqkit.numerics import Array
from freqkit.uncertainty.targets import Target


class Prediction:
    """A predicted quantity with its error, under statsmodels' names. The limits are its own, not a new value's.

    Attributes:
        predicted: By row; also called ``predicted_mean``.
        se: Its standard error; also called ``se_mean``.
    """

    def __init__(self, fit: Fit, target: Target, rows: pd.Series, ci: LimitsKind) -> None:
        self._fit, self._target, self._rows, self._ci = fit, target, rows, ci
        value, found = Asked("delta" if fit.uncertainty.posterior is None else "posterior").of(fit, target)
        self.predicted = self.predicted_mean = self._by_row(value)
        self.se = self.se_mean = self._by_row(found.se)

    def conf_int(self, alpha: float = 0.05) -> Array:
        """The lower and upper limits, as (rows, 2)."""
        return self.summary_frame(alpha).iloc[:, 2:].to_numpy()

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """For the mean: ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``; likewise for the others."""
        value, found = Asked(self._ci, alpha).of(self._fit, self._target)
        lower, upper = (np.where(found.se == 0, value, end) for end in (found.lower, found.upper))
        columns = {"": value, "_se": found.se, "_ci_lower": lower, "_ci_upper": upper}
        frame = pd.DataFrame(
            {f"{self._rows.name}{end}": self._by_row(each) for end, each in columns.items()}, self._rows.index
        )
        frame.attrs = {"ci": found.method, "lost": found.lost, "notes": list(found.notes)}
        return frame

    def _by_row(self, values: Array) -> Array:
        return np.broadcast_to(values, len(self._rows)).copy()
