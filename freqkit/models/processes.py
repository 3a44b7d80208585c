"""Fit a stochastic process, and hold the result."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import Language, PathLike, PluginError, Process, ProcessLike, ValuesLike, check_options, warn
from freqkit.contracts.resemblance import as_numbers
from freqkit.fitted.process import check, parameter_limits
from freqkit.messages.note import Note
from freqkit.messages.summary import Summary
from freqkit.numerics import Seed
from freqkit.presentation.summaries.process import summarize_process
from freqkit.storage.files import write_dataset

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def fit_process(data: ValuesLike, name: ProcessLike, *, validate: bool = True, **options: Any) -> "ProcessResults":
    """Fit a stochastic process, simulate it, and warn of what is unlike the record.

    Args:
        data: A record, or whatever else the process takes.
        name: The process's name, or a process object.
        validate: False saves the time of that simulation.
        **options: The options of that process's ``fit``.
    """
    process = registry.process(name)
    check_options(process, "fit", options)
    fit = process.fit(data, **options)
    if not isinstance(fit, Process.Fit):
        raise PluginError(f"The `fit` of {process.name!r} gave a {type(fit).__name__}; return `self.Fit(...)`.")
    if missing := [name for name in process.parameter_names if name not in fit.params]:
        raise PluginError(f"The fit of {process.name!r} lacks {', '.join(missing)}; name every parameter.")
    attrs = getattr(data, "attrs", {})
    fit.notes = list(dict.fromkeys([*attrs.get("notes", ()), *fit.notes]))
    fit.settings |= {key: str(attrs[key]) for key in ("station", "units") if attrs.get(key)}
    if fit.bse is None:
        fit.notes.append(Note("The process gives no standard errors, so its parameters have no limits."))
    if "observed" not in fit.data and (record := as_numbers(data)) is not None:
        fit.data["observed"] = record.reset_index(drop=True)
    if validate:
        check(process, fit)
    for sentence in fit.warnings:
        warn(sentence)
    return ProcessResults(process, fit)


class ProcessResults:
    """A fitted process. The process's own methods, such as ``forecast``, can be called on it too.

    Attributes:
        process: The process with the fitted parameters.
        params: A Series by parameter, or a frame with a row for each month, hour or group.
        bse: Standard errors, laid out alike.
        nobs: How many observations were used.
        tables: The summary's other tables, by name.
        notes: The summary's sentences.
    """

    def __init__(self, process: Process, fit: Process.Fit) -> None:
        self._fit = fit
        self.process = process.with_fit(fit)
        names = process.parameter_names
        by_row = isinstance(fit.params, pd.DataFrame)
        self.params = (fit.params if by_row else pd.Series(fit.params))[names].astype(float)
        self.bse = self.params * np.nan
        if fit.bse is not None:
            self.bse = (fit.bse if by_row else pd.Series(fit.bse))[names].astype(float)
        self.nobs = int(fit.nobs)
        self.tables = fit.tables
        self.notes = [*fit.warnings, *fit.notes]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "process":
            raise AttributeError(name)
        return getattr(self.process, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self.process) if name[0] != "_")})

    def __repr__(self) -> str:
        return f"<ProcessResults {self.process.name!r}, {self.nobs} observations>"

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Limits ``lower`` and ``upper``, a row for each parameter (of each month, hour or group).

        They are Wald's, on the log scale for a parameter that must exceed its bound, widened to span any
        resampled estimates. Where they would not hold they are NaN, and the notes say why.
        """
        return parameter_limits(self.process, self.params, self.bse, alpha)

    def summary(self) -> Summary:
        """The parameters with their errors, the process's own tables, and the notes."""
        return summarize_process(self.process, self.params, self.bse)

    def simulate(self, *args: Any, seed: Seed = 0, **options: Any) -> pd.Series | pd.DataFrame:
        """Simulate the fitted process; see its ``simulate`` for the options."""
        simulated = self.process.simulate(*args, seed=seed, **options)
        if "units" in self._fit.settings:
            simulated.attrs["units"] = self._fit.settings["units"]
        return simulated

    def plot(self, ax: "Axes | None" = None, **options: Any) -> Any:
        """Draw the fit against the data, and return the axes or the figure."""
        return self.process.plot(ax=ax, **options)

    def report(self, path: PathLike, *, lang: Language = "en", title: str | None = None) -> None:
        """Write the parameters and the comparison with the record: a page for ``.html``, or tables for ``.xlsx``."""
        from freqkit.presentation.reports.process import write_process_report

        write_process_report(self.process, self.params, self.bse, path, lang, title)

    def to_dataset(self) -> "xr.Dataset":
        """Each parameter and its ``_se`` by month, hour or group, with the fit's tables and data."""
        from freqkit.storage.processes import process_dataset

        return process_dataset(self.process, self.params, self.bse)

    def save(self, path: PathLike) -> None:
        """Write NetCDF, or Zarr for ``.zarr``, which `freqkit.load` reads."""
        write_dataset(self.to_dataset(), path, "process")
