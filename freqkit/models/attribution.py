"""What `Results.attribute` returns."""

from typing import TYPE_CHECKING

import pandas as pd

from freqkit.contracts import Language, PathLike
from freqkit.fitted.attribution import Event
from freqkit.messages.summary import Summary
from freqkit.presentation import plots
from freqkit.presentation.summaries.attribution import summarize_event

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Attribution:
    """One event in two climates.

    Attributes:
        table: The ``estimate``, ``lower`` and ``upper`` of its ``period``, its ``baseline_period``, the probability
            ``ratio``, and the ``change`` of the level that is as rare as it is now. For amounts such as rain there is
            also that level's ``relative_change``.
    """

    def __init__(self, event: Event) -> None:
        self._numbers = event
        self.table: pd.DataFrame = event.table

    def __repr__(self) -> str:
        return self.summary().as_text()

    def summary(self) -> Summary:
        """The finding in words, and its table."""
        return summarize_event(self._numbers)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Levels against the period in both climates, with the event."""
        return plots.climates.of_event(self._numbers, ax)

    def report(
        self, path: PathLike, *, lang: Language = "en", title: str | None = None, command: str | None = None
    ) -> None:
        """Write one self-contained page for ``.html``, or its tables for ``.xlsx``."""
        from freqkit.presentation.reports.attribution import write_event_report

        write_event_report(self._numbers, path, lang, title, command)

    def save(self, path: PathLike) -> None:
        """Write the fit, the event and the climates as NetCDF (Zarr for ``.zarr``), for `load`."""
        from freqkit.models.saving import save_event

        save_event(self._numbers, path)
