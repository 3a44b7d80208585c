"""One quantity of a field, as a map or along a line."""

from collections.abc import Mapping
from typing import Any

import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes

from freqkit.contracts import DataError
from freqkit.presentation.plots.fonts import legible


def draw(shown: xr.DataArray, ax: Axes | None, style: Mapping[str, Any]) -> Axes:
    if (shown := shown.squeeze(drop=True)).ndim not in (1, 2):
        raise DataError(f"A map needs one or two dimensions, not {shown.dims}; give one row in at=, or select first.")
    ax = ax or pyplot.subplots(figsize=(8, 4.5), layout="constrained")[1]
    xr.plot.plot(shown, ax=ax, **{**({"robust": True} if shown.ndim == 2 else {"marker": "o"}), **style})
    for each in ax.figure.axes if shown.ndim == 2 else [ax]:
        legible(each)
    return ax
