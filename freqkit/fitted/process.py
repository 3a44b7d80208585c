"""Confidence limits for the parameters of a process."""

import numpy as np
import pandas as pd
from scipy import special

from freqkit.contracts import Estimated, Process


def wald_limits(process: Process, params: Estimated, bse: Estimated, alpha: float) -> pd.DataFrame:
    process.check_alpha(alpha)
    limits = {}
    for parameter in process.parameters:
        value = np.atleast_1d(params[parameter.name])
        reach = special.ndtri(1 - alpha / 2) * np.outer(bse[parameter.name], [-1, 1])
        ends = value[:, None] + reach
        if np.isfinite(parameter.lower) and parameter.name not in process.closed:
            above = value[:, None] - parameter.lower
            with np.errstate(all="ignore"):
                ends = parameter.lower + above * np.exp(reach / above)
        limits[parameter.name] = np.clip(ends, parameter.lower, parameter.upper)
    index = pd.Index(list(limits), name="parameter")
    if params.ndim == 2:
        index = pd.MultiIndex.from_product([params.index, index])
    return pd.DataFrame(np.stack(list(limits.values()), 1).reshape(-1, 2), index, ["lower", "upper"])
