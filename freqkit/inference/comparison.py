"""The outcome of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from freqkit.contracts.note import Note
from freqkit.display.summary import Amount, Summary
from freqkit.inference import diagnosis
from freqkit.inference.presenting import describing
from freqkit.inference.results import Results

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
        return bool(self.table.at[self.winner, "passed"])

    @property
    def levels(self) -> pd.DataFrame:
        """The levels by candidate (rows) and period (columns)."""
        return self.jackknife["level"].unstack().reindex(self.table.index)

    def summary(self, alpha: float = 0.05, ci: str | None = "auto", **options: Any) -> Summary:
        """Who won and why, the design values, and who is out and why; the options are `return_level`'s."""
        best, levels = self.best, self._design_values(None, ci, alpha, **options)
        notes = [*best.model._sample.notes, *self.notes, *describing.occurrence_notes(best), *levels.attrs["notes"]]
        notes += [*describing.fit_cautions(best), *self._remarks()]
        parameters = ", ".join(f"{name} = {value:.5g}" for name, value in best.params.items())
        return Summary(
            "Choice of a distribution",
            lead=[self.reason, *self._doubt],
            facts=describing.sample_facts(best.model._sample)
            | {"Chosen" if self.accepted else "Closest": f"{self.winner} by {best.method}: {parameters}"},
            tables=describing.levels_table(levels, alpha)
            | {f"Candidates, with the {self.period:g}-year level and its jackknife error": self.table},
            notes=notes,
        )

    def plot(self, ax: "Axes | None" = None, *, ci: str | None = "auto", alpha: float = 0.05) -> "Axes":
        """Every candidate's levels against the period, with the winner's band and the observations."""
        from freqkit.inference.presenting import plotting

        return plotting.candidates(self, ci, alpha, ax)

    def plot_histogram(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram, with the densities of the winner and of the others that passed."""
        from freqkit.inference.presenting import plotting

        passed = self.table.index[self.table["passed"]]
        return plotting.histogram({label: self.fits[label] for label in (self.winner, *passed)}, ax)

    def plot_errors(self, ax: "Axes | None" = None) -> "Axes":
        """Each candidate's jackknife error against its level, at the deciding period."""
        from freqkit.inference.presenting import plotting

        return plotting.errors(self, ax)

    def report(self, path: Any, *, lang: str = "en", **options: Any) -> None:
        """Write the report of this choice; see `Results.report`."""
        from freqkit.inference.presenting.reporting import write

        write(self, path, lang=lang, **options)

    def _design_values(
        self, periods: Any, ci: str | None, alpha: float, at: Any = None, **options: Any
    ) -> pd.DataFrame:
        """The winner's levels; with covariates, by default at the last row's."""
        model = self.best.model
        at = model._covariates.iloc[-1:] if at is None and model._terms else at
        usual = periods is None and options.get("aep") is None
        return self.best.return_level(self.levels.columns.to_numpy() if usual else periods, at, ci, alpha, **options)

    def _remarks(self, *, screened_out: bool = True) -> list[str]:
        """On the candidates. The first ``_findings`` of the notes are on the data."""
        notes = self.notes[self._findings :]
        for label in self.table.index:
            if label not in self.fits:
                notes.append(Note("{label} has no fit. {why}", label=label, why=self.rejections[label]))
            elif label in self.rejections and screened_out:
                notes.append(Note("{label} is screened out. {why}", label=label, why=self.rejections[label]))
            else:
                notes += diagnosis.limit_note(self.fits[label])
        return notes

    @property
    def _doubt(self) -> list[str]:
        if len(passed := self.table.loc[self.table["passed"], "level"]) < 2:
            return []
        template = (
            "Among those that passed, the {period:g}-year level ranges from {low} ({lowest}) to {high} "
            "({highest}). The limits do not include this doubt about the model."
        )
        low, high = Amount(passed.min()), Amount(passed.max())
        notes = [
            Note(template, period=self.period, low=low, lowest=passed.idxmin(), high=high, highest=passed.idxmax())
        ]
        if (
            "criterion" not in self._options
            and self.best._plan.occurrence.tail == "upper"
            and passed[self.winner] == low
        ):
            notes.append(
                Note(
                    "The chosen level is the lowest that passed: the rule of least error can favour one that runs low."
                )
            )
        return list(notes)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} candidates. {self.reason}>"
