"""Estimates as a fit, with what has to be said of them."""

from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit.numerics import Array, quiet
from freqkit_processes.shot_noise import periods


@quiet
def fit_of(
    names: list[str], flow: pd.Series, estimates: Array, moments: Array, settings: dict[str, Any]
) -> fk.Process.Fit:
    """For estimates (parameters, 1 + replicates, seasons)."""
    monthly, unfitted = estimates.shape[-1] == 12, ~(moments[2, 0] > 0)
    estimates = np.where(unfitted, np.nan, estimates)
    index = pd.RangeIndex(1, 13, name="month") if monthly else pd.Index(["year"], name="season")
    params = pd.DataFrame(estimates[:, 0].T, index, names)
    bse = pd.DataFrame([pd.DataFrame(replicates[1:]).std() for replicates in estimates], names).T.set_axis(index)
    season = periods.seasons(flow, monthly)
    below = np.bincount(season, flow < params["baseflow"].to_numpy()[season], len(index)) / moments[0, 0]
    table = pd.DataFrame(moments[1:, 0].T, index, ["mean", "sd", "skew", "rho"]).assign(below_baseflow=below)
    fit = fk.Process.Fit(
        params if monthly else params.iloc[0].rename(None),
        int(flow.count()),
        bse if monthly else bse.iloc[0].rename(None),
        tables={"sample_moments": table},
        data={"observed": flow.to_frame("flow")},
        settings=settings,
    )
    if count := estimates.shape[1] - 1:
        template = "Rates are per step. Standard errors come from {count} resamples of the record's years or blocks."
        fit.notes.append(fk.Note(template, count=count))
    if lost := int(np.isnan(estimates[:, 1:, ~unfitted]).any(axis=(0, 2)).sum()):
        fit.notes.append(fk.Note("{count} resamples had no solution in some season.", count=lost))
    if (gaps := np.isnan(moments[1, 0])).any():
        template = "The record has too few flows in {seasons}, which has no estimate and is simulated as missing."
        fit.warnings.append(fk.Note(template, seasons=name_seasons(gaps)))
    if (constant := unfitted & ~gaps).any():
        template = "The flow does not vary in {seasons}, which has no estimate and is simulated as it was."
        fit.notes.append(fk.Note(template, seasons=name_seasons(constant)))
    # A tenth of the record below the base flow takes in the droughts that designs are made for.
    if (high := below > 0.1).any():
        template = (
            "The base flow lies above up to {share:.0%} of the observed flows ({seasons}), "
            "so simulated droughts are too mild; use double_shot_noise for low flows."
        )
        fit.warnings.append(fk.Note(template, share=float(np.nanmax(below)), seasons=name_seasons(high)))
    return fit


def name_seasons(chosen: Array) -> str:
    """The seasons where ``chosen`` holds, for a note."""
    if len(chosen) == 1:
        return fk.Note("the whole year")
    return fk.Note("month {months}", months=", ".join(map(str, np.flatnonzero(chosen) + 1)))
