"""Hashino's Figure 2, with the scores' autocorrelation and the comparison with the record."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit_processes.panels import panels
from freqkit_processes.rain.comparison import draw_comparison

BY_HOUR = ("k", "b", "c", "mean", "sd", "skew")
SIX_PANELS = (*BY_HOUR[:5], "autocorrelation")
LAYOUT = (
    ("k", "mean", "comparison"),
    ("b", "sd", "comparison"),
    ("c", "skew", "comparison"),
    ("autocorrelation", "autocorrelation", "comparison"),
)


def draw_fit(ax: Any, fit: fk.Process.Fit, smooth: pd.DataFrame, compare: Callable[[], pd.DataFrame]) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        axes: Any = plt.figure(figsize=(13, 10), layout="constrained").subplot_mosaic([[*row] for row in LAYOUT])
    else:
        names = SIX_PANELS if np.size(ax) == len(SIX_PANELS) else (*BY_HOUR, "autocorrelation", "comparison")
        axes = dict(zip(names, panels(ax, 1, len(names)), strict=True))
    raw = fit.params.join(fit.tables["hours"])
    for name in axes.keys() & BY_HOUR:
        axes[name].errorbar(raw.index, raw[name], fit.bse.get(name), fmt=".", color="0.55", label="By hour")
        axes[name].plot(smooth[name], "k-", label="Five-hour mean")
        axes[name].set(xlabel="Hour since onset", ylabel=name)
        axes[name].locator_params("x", integer=True)
    axes["k"].legend()
    acf, panel = fit.tables["autocorrelation"]["correlation"], axes["autocorrelation"]
    panel.plot(acf, "ko", label="Normal scores")
    panel.plot(acf.index, fit.params["rho"].iloc[0] ** acf.index.to_numpy(), "C0-", label="Markov chain")
    panel.set(xlabel="Lag (hours)", ylabel="Autocorrelation")
    panel.legend()
    if "comparison" in axes:
        draw_comparison(axes["comparison"], compare())
    return panel.figure
