"""A picture of what `validate` gives."""

from typing import Any

import numpy as np
import pandas as pd


def draw_comparison(ax: Any, table: pd.DataFrame) -> None:
    """Each simulated statistic over the record's, with the range of nine simulated records in ten."""
    names = table.index.get_level_values("statistic")
    table = table[(table["observed"] > 0) & ~names.str.contains("correlation")]
    ratios, rows = table[["simulated", "lower", "upper"]].div(table["observed"], axis=0), np.arange(len(table))
    ax.hlines(rows, ratios["lower"], ratios["upper"], color="0.7")
    ax.axvline(1, color="0.4", lw=0.8)
    ax.plot(ratios["simulated"], rows, "k.")
    ax.plot(ratios["simulated"].where(table["off"]), rows, "rX")
    ax.set_yticks(rows, [f"{name}, {at}" for name, at in table.index], fontsize="x-small")
    ax.set(xlabel="Simulated over observed", ylim=(len(table), -1))
