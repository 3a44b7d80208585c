"""Simulated against observed flow."""

from typing import Any

import numpy as np
import pandas as pd

from freqkit_processes.panels import panels
from freqkit_processes.shot_noise.periods import lengths, resampled_moments

EXCEEDANCE = (1, 5, 10, 25, 50, 75, 90, 95, 99)
SEASONS = {"Dec-Feb": (12, 1, 2), "Mar-May": (3, 4, 5), "Jun-Aug": (6, 7, 8), "Sep-Nov": (9, 10, 11)}


def annual_extremes(flow: pd.Series, step: str) -> pd.DataFrame:
    """The highest and lowest period of each calendar year that is 90% complete."""
    years = flow.groupby(flow.index.year)
    return years.agg(["max", "min"])[years.count() >= 0.9 * (72 if step == "pentad" else 365)]


def statistics(flow: pd.Series, step: str) -> pd.Series:
    """The figures that are compared, by statistic and place."""
    rows = {("mean", "all"): flow.mean()}
    rows |= {("duration", f"{share}%"): flow.quantile(1 - share / 100) for share in EXCEEDANCE}
    if isinstance(flow.index, pd.DatetimeIndex):
        moments = resampled_moments(flow, True, 0, 0)[1:, 0]
        for name, values in zip(("mean", "sd", "skew", "rho"), moments, strict=True):
            rows |= {(f"monthly {name}", str(month)): value for month, value in enumerate(values, 1)}
        days, month = lengths(flow.index, step), flow.index.month
        parts = pd.DataFrame({"volume": flow * days, "days": flow.notna() * days, "periods": flow.isna()})
        for name, months in SEASONS.items():
            inside = month.isin(months)
            sums = parts[inside].groupby((flow.index.year + (month == 12))[inside]).sum()
            totals = sums["volume"][(sums["days"] >= 90) & (sums["periods"] == 0)]
            rows |= {("seasonal total", f"{name} mean"): totals.mean(), ("seasonal total", f"{name} sd"): totals.std()}
        extremes = annual_extremes(flow, step)
        for period in (2, 10):
            rows["annual maximum", f"{period}-year"] = extremes["max"].quantile(1 - 1 / period)
            rows["annual minimum", f"{period}-year"] = extremes["min"].quantile(1 / period)
    return pd.Series(rows).rename_axis(["statistic", "at"])


def compare(observed: pd.Series, simulated: pd.Series, step: str) -> pd.DataFrame:
    """Both sets of figures, and the relative error."""
    table = pd.DataFrame({"observed": statistics(observed, step), "simulated": statistics(simulated, step)})
    return table.assign(error=table["simulated"] / table["observed"] - 1).sort_index(level=0, sort_remaining=False)


def plot(observed: pd.Series, simulated: pd.Series, step: str, units: str, ax: Any) -> Any:
    """Flow duration and, for a dated record, monthly moments, seasonal totals and annual extremes."""
    dated = isinstance(observed.index, pd.DatetimeIndex)
    axes, label = panels(ax, *((2, 3) if dated else (1, 1))), f"Flow ({units})" if units else "Flow"
    share = np.linspace(0.5, 99.5, 100)
    for name, flow, style in (("Observed", observed, "k."), ("Simulated", simulated, "C0-")):
        axes[0].semilogy(share, flow.quantile(1 - share / 100), style, label=name)
        if not dated:
            continue
        figures, extremes = (
            statistics(flow, step).sort_index(level=0, sort_remaining=False),
            annual_extremes(flow, step),
        )
        for panel, statistic in zip(axes[1:3], ("mean", "sd"), strict=True):
            panel.plot(range(1, 13), figures[f"monthly {statistic}"].to_numpy(), style)
            panel.set(title=f"Monthly {statistic}", xlabel="Month", ylabel=label)
        axes[3].plot(list(SEASONS), figures["seasonal total"].to_numpy()[::2], style)
        axes[3].set(title="Mean seasonal total", ylabel=f"{label} × days")
        periods = (len(extremes) + 1) / np.arange(1, len(extremes) + 1)
        for panel, end, title in ((axes[4], "max", "Annual maximum"), (axes[5], "min", "Annual minimum")):
            panel.semilogx(periods, extremes[end].sort_values(ascending=end == "min"), style)
            panel.set(title=title, xlabel="Return period (years)", ylabel=label)
    axes[0].set(title="Flow duration", xlabel="Time exceeded (%)", ylabel=label)
    axes[0].legend()
    return axes[0].figure
