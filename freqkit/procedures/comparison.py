"""The outcome of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from freqkit.contracts import Language, LevelOptionsAt, LimitsKind, PathLike, ReportOptions
from freqkit.fitted.choice import Choice
from freqkit.messages.summary import Summary
from freqkit.models.facade import numbers_of
from freqkit.models.results import Results
from freqkit.presentation import plots
from freqkit.presentation.reports.writing import write_report
from freqkit.presentation.summaries.choice import summarize_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Every candidate's fit, and the choice.

    Attributes:
        table: By candidate: ``status``, ``llf``, ``aic``, ``slsc``, ``passed``, and the ``level`` and its
            jackknife ``se`` at the deciding period.
        jackknife: By candidate and period: ``level``, ``bias``, ``corrected`` and ``se``.
        fits: The `Results` of each candidate that has a fit.
        winner: The chosen candidate's label.
        reason: Why it was chosen.
        rejections: Why each candidate that did not pass is out.
        period: The deciding period.
        notes: What examining the data and resampling found.
    """

    table: pd.DataFrame
    jackknife: pd.DataFrame
    fits: Mapping[str, Results]
    winner: str
    reason: str
    rejections: Mapping[str, str]
    period: float
    notes: list[str]
    _options: Mapping[str, Any] = field(default_factory=dict)
    _findings: int = 0

    @property
    def best(self) -> Results:
        """The winner's fit."""
        return self.fits[self.winner]

    @property
    def accepted(self) -> bool:
        """False if no candidate passed, so that the winner is only the closest fit."""
        return self._numbers.accepted

    @property
    def levels(self) -> pd.DataFrame:
        """The levels by candidate (rows) and period (columns)."""
        return self._numbers.levels

    def summary(self, alpha: float = 0.05, ci: LimitsKind = "auto", **options: Unpack[LevelOptionsAt]) -> Summary:
        """Who won and why, the design values, and who is out and why; the options are `return_level`'s."""
        return summarize_choice(self._numbers, alpha, ci, **options)

    def plot(self, ax: "Axes | None" = None, *, ci: LimitsKind = "auto", alpha: float = 0.05) -> "Axes":
        """Every candidate's levels against the period, with the winner's band and the observations."""
        return plots.levels.candidates(self._numbers, ci, alpha, ax)

    def plot_histogram(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram, with the densities of the winner and of the others that passed."""
        return plots.goodness.histogram(self._numbers, ax)

    def plot_errors(self, ax: "Axes | None" = None) -> "Axes":
        """Each candidate's jackknife error against its level, at the deciding period."""
        return plots.errors.against_level(self._numbers, ax)

    def report(self, path: PathLike, *, lang: Language = "en", **options: Unpack[ReportOptions]) -> None:
        """Write the report of this choice; see `Results.report`."""
        write_report(self._numbers, path, lang=lang, **options)

    @cached_property
    def _numbers(self) -> Choice:
        fits = {label: numbers_of(results) for label, results in self.fits.items()}
        outcome = self.winner, self.reason, self.rejections, self.period, self.notes
        return Choice(self.table, self.jackknife, fits, *outcome, self._options, self._findings)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} candidates. {self.reason}>"
