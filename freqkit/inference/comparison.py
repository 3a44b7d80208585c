"""The outcome of `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from freqkit.contracts.note import Note
from freqkit.display.summary import Summary, format_value
from freqkit.inference import describing, diagnosis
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

    def summary(self, alpha: float = 0.05, ci: str | None = "auto") -> Summary:
        """Who won and why, the design values, and who is out and why."""
        best, lead = self.best, [self.reason]
        if len(passed := self.table.loc[self.table["passed"], "level"]) > 1:
            template = (
                "Among those that passed, the {period:g}-year level ranges from {low} ({lowest}) to {high} "
                "({highest}). The limits below do not include this doubt about the model."
            )
            ends = {
                "low": format_value(passed.min()),
                "lowest": passed.idxmin(),
                "high": format_value(passed.max()),
                "highest": passed.idxmax(),
            }
            lead.append(Note(template, period=self.period, **ends))
        at = best.model._covariates.iloc[-1:] if best.model._terms else None
        levels = best.return_level(self.levels.columns.to_numpy(), at, ci, alpha)
        notes = [*best.model._sample.notes, *self.notes, *describing.occurrence_notes(best), *levels.attrs["notes"]]
        for label in self.table.index:
            if label not in self.fits:
                notes.append(Note("{label} has no fit. {why}", label=label, why=self.rejections[label]))
            elif label in self.rejections:
                notes.append(Note("{label} is screened out. {why}", label=label, why=self.rejections[label]))
            else:
                notes += diagnosis.limit_note(self.fits[label])
        parameters = ", ".join(f"{name} = {value:.5g}" for name, value in best.params.items())
        return Summary(
            "Choice of a distribution",
            lead=lead,
            facts=describing.sample_facts(best.model._sample)
            | {"Chosen" if self.accepted else "Closest": f"{self.winner} by {best.method}: {parameters}"},
            tables=describing.levels_table(levels, alpha)
            | {f"Candidates, with the {self.period:g}-year level and its jackknife error": self.table},
            notes=notes,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Every candidate's levels against the period, with the observations."""
        from freqkit.inference import plotting

        return plotting.candidates(self, ax)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.table)} candidates. {self.reason}>"
