"""Choose among candidates cell by cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from freqkit import registry
from freqkit.contracts import Candidates, CriterionLike, EstimatorLike
from freqkit.engine import defaults
from freqkit.fields.fitting import fit_field
from freqkit.fields.results import FieldResults
from freqkit.presentation import plots
from freqkit.procedures.candidates import parse_candidates
from freqkit.procedures.screens import SAME

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class FieldChoice:
    """What `compare_field` returns.

    Attributes:
        fits: Each candidate's field.
        scores: The criterion, along ``candidate``.
        choice: Each cell's best candidate; empty text where none has a fit. A tie goes to the earlier one.
    """

    fits: Mapping[str, FieldResults]
    scores: xr.DataArray
    choice: xr.DataArray

    def return_level(self, *args: Any, **options: Any) -> xr.Dataset:
        """Each cell's levels from its own choice, with the arguments of `FieldResults.return_level`."""
        (_, first), *others = ((label, fit.return_level(*args, **options)) for label, fit in self.fits.items())
        for label, levels in others:
            shared = [name for name in first.data_vars if name in levels]
            first = first[shared].where(self.choice != label, levels[shared])
        return first.assign_attrs(distribution="chosen by cell")

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Map each cell's choice."""
        codes = sum((self.choice == label) * i for i, label in enumerate(self.fits)) + xr.where(
            self.choice == "", np.nan, 0
        )
        return plots.maps.draw_kinds(codes.rename("choice"), list(self.fits), ax, style)


def compare_field(
    data: xr.DataArray | xr.Dataset | str | list[str],
    source: xr.DataArray | xr.Dataset | None = None,
    /,
    *,
    candidates: Candidates = (defaults.FAMILY,),
    criterion: CriterionLike = defaults.FORMULA_CRITERION,
    method: EstimatorLike = defaults.ESTIMATOR,
    **options: Any,
) -> FieldChoice:
    """Fit each candidate, written as for `compare`, with the arguments of `fit_field`, and take each cell's best.

    ``data`` may be a list of formulas, to choose among those too.
    """
    criterion = registry.criterion(criterion)
    families, formulas = parse_candidates(candidates, method), data if isinstance(data, list) else [data]
    fits = {
        (
            each.label if formulas is not data else f"{formula}" if len(families) == 1 else f"{each.label} {formula}"
        ): fit_field(formula, source, each.dist, each.method, **options)
        for formula in formulas
        for each in families
    }
    scores = xr.concat([fit.criterion(criterion) for fit in fits.values()], pd.Index(list(fits), name="candidate"))
    losses = (-scores if criterion.larger_is_better else scores).drop_vars("candidate")
    best = losses.fillna(np.inf).min("candidate")
    position = (losses <= best + SAME).argmax("candidate")
    labels = np.array([*fits, ""])
    position = position.where(losses.notnull().any("candidate"), len(fits))
    choice = xr.apply_ufunc(labels.take, position, dask="parallelized", output_dtypes=[labels.dtype])
    return FieldChoice(fits, scores, choice.rename("choice"))
