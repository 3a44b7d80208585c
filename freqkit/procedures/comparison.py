"""The outcome of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from freqkit.contracts import DataError, FitError, Language, LevelOptionsAt, LimitsKind, PathLike, ReportOptions, warn
from freqkit.engine import defaults
from freqkit.fitted.choice import Choice
from freqkit.fitted.mixture import Mixture
from freqkit.fitted.trust import doubts_of_average
from freqkit.messages.summary import Summary
from freqkit.models.facade import numbers_of
from freqkit.numerics import Seed
from freqkit.presentation import plots
from freqkit.presentation.findings import Findings
from freqkit.presentation.reports.writing import write_report
from freqkit.presentation.summaries.choice import summarize_choices
from freqkit.procedures.average import Average
from freqkit.procedures.averaging import DRAWS, is_period, quiet_average
from freqkit.procedures.held import fits_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from freqkit.models.results import Results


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
    fits: Mapping[str, "Results"]
    winner: str
    reason: str
    rejections: Mapping[str, str]
    period: float
    notes: list[str]
    _options: Mapping[str, Any] = field(default_factory=dict)
    _findings: int = 0
    _seed: Seed = defaults.SEED

    @property
    def best(self) -> "Results":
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

    @cached_property
    def average(self) -> Average:
        """`average` of the same sample. It has families of its own, whatever the candidates were."""
        if any(fit.model.formula for fit in self._numbers.fits.values()):
            raise DataError(f"Formulas have no average; fit one of them with method='{defaults.POSTERIOR_ESTIMATOR}'.")
        for note in doubts_of_average(numbers_of(self._average)):
            warn(note)
        return self._average

    def summary(self, alpha: float = 0.05, ci: LimitsKind = "auto", **options: Unpack[LevelOptionsAt]) -> Summary:
        """The averaged design values beside the winner's, and the candidates; the options are `return_level`'s."""
        return summarize_choices(Findings(self._numbers, None, ci=ci, alpha=alpha, **options))

    def plot(self, ax: "Axes | None" = None, *, ci: LimitsKind = "auto", alpha: float = 0.05) -> "Axes":
        """Every candidate's levels against the period, with the average, its band and the observations."""
        return plots.levels.candidates(self._numbers, ci, alpha, ax)

    def plot_histogram(self, ax: "Axes | None" = None, *, corrected: bool = False) -> "Axes":
        """The histogram, with the densities of the winner and of the others that passed.

        With ``corrected``, their parameters are corrected for their jackknife bias, as in the paper's Figure 2.
        """
        return plots.goodness.histogram(self._numbers, ax, corrected=corrected)

    def plot_errors(self, ax: "Axes | None" = None) -> "Axes":
        """Each candidate's jackknife error against its level, at the deciding period."""
        return plots.errors.against_level(self._numbers, ax)

    def report(self, path: PathLike, *, lang: Language = "en", **options: Unpack[ReportOptions]) -> None:
        """Write the report of this choice; see `Results.report`."""
        write_report(self._numbers, path, lang=lang, **options)

    @cached_property
    def _numbers(self) -> Choice:
        fits = fits_in(self.fits)
        outcome = self.winner, self.reason, self.rejections, self.period, self.notes
        return Choice(self.table, self.jackknife, fits, *outcome, self._options, self._findings, self._leading_average)

    @cached_property
    def _average(self) -> Average:
        options: Any = {"zeros": self._options.get("zeros")}
        return quiet_average(self._numbers.best.sample, None, self._priors[0] or None, DRAWS, self._seed, options)

    @property
    def _priors(self) -> tuple[dict[Any, Any], bool]:
        """Those on levels, which suit any family; and whether there are others, which prescribe the candidates'."""
        given = [fit.plan.estimator.options.get("prior") or {} for fit in self._numbers.fits.values()]
        on_levels = {key: prior for priors in given for key, prior in priors.items() if is_period(key)}
        return on_levels, any(key not in on_levels for priors in given for key in priors)

    def _leading_average(self) -> Mixture | None:
        """None where the user prescribed the model, or where no family has a posterior."""
        fits = list(self._numbers.fits.values())
        own_family = self._priors[1] or any(fit.plan.estimator.default_family for fit in fits)
        if len(self.table) == 1 or own_family or self._options.get("fixed") or any(fit.model.formula for fit in fits):
            return None
        try:
            return numbers_of(self._average)
        except FitError:
            return None

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} candidates. {self.reason}>"
