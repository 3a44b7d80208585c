"""A parameter, the mean or a quantile of the fitted distribution, at any covariates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from freqkit.contracts import CovariatesLike, DataError, check_choice
from freqkit.fitted.fit import Fit
from freqkit.formulas.tables import covariate_frame
from freqkit.numerics import Array, quiet
from freqkit.uncertainty.targets import ByColumn


def predictor(fit: Fit, at: CovariatesLike | None, which: str | None, q: float | None) -> tuple[ByColumn, pd.Series]:
    """What is predicted as a function of the coefficients, and an empty Series with its name and rows."""
    plan, occurrence = fit.plan, fit.plan.occurrence
    parameters = (fit.limit or plan.structure.requested).parameter_names
    which = which or ("mean" if q is None else "quantile")
    check_choice(
        "quantity",
        which,
        dict.fromkeys(["mean", "median", "quantile", *parameters, *["rate"] * (occurrence.kind == "peaks")]),
    )
    if (which == "quantile") != (q is not None) or not (q is None or (isinstance(q, float) and 0 < q < 1)):
        raise DataError("A quantile, and nothing else, takes q= between 0 and 1; give which='quantile', q=0.99.")

    @quiet
    def evaluate(coefficients: Array, designs: Mapping[str, Array]) -> Array:
        if which == "mean":
            return occurrence.mean(*plan.distribution(coefficients, designs), designs)
        if which in ("median", "quantile"):
            return occurrence.quantile(*plan.distribution(coefficients, designs), q or 0.5, designs)
        if which not in parameters:
            return plan.rates(coefficients, designs)
        values = plan.structure.parameters if fit.limit else plan.structure.requested_parameters
        return values(coefficients, designs)[parameters.index(which)]

    own = fit.sample.index if fit.model.table is None else fit.model.table.index
    index = own if at is None else covariate_frame(at).index
    designs = fit.model.batch.designs if at is None else fit.model.designs(at)
    if at is None and (copies := pd.Index(fit.sample.among_given[1]).duplicated()).any():
        index, designs = index[~copies], {name: design[..., ~copies] for name, design in designs.items()}
    return ByColumn(evaluate, designs), pd.Series(np.nan, index, name=which)
