"""What a fit, a comparison or an analysis found, in one form for reports and for programs."""

import hashlib
import importlib.metadata
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

import freqkit
from freqkit.contracts import CovariatesLike, Duration, LevelOptions, LimitsKind, Numbers
from freqkit.engine import defaults
from freqkit.fitted.choice import ByDuration, Choice
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import return_level
from freqkit.messages.note import Note
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import duration_label, variable
from freqkit.presentation.notes import (
    candidate_notes,
    crossing_notes,
    description,
    doubt_notes,
    fit_cautions,
    gathered,
    occurrence_notes,
)
from freqkit.presentation.reports.document import Heading

Subject: TypeAlias = Fit | Choice | ByDuration
LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "formulaic")


@dataclass(frozen=True, eq=False)
class Part:
    """One sample: its fit, the choice that led to it if there was one, and its design values."""

    duration: Duration | None
    fit: Fit
    choice: Choice | None
    levels: pd.DataFrame

    @property
    def name(self) -> str:
        attrs = self.fit.sample.attrs
        return translated(duration_label(attrs["hours"])) if "hours" in attrs else ""

    @property
    def cautions(self) -> list[str]:
        """What a reader of the design values must know."""
        found = [] if self.choice is None or self.choice.accepted else [self.choice.reason]
        found += fit_cautions(self.fit)
        if self.fit.model.formula is None and not self.fit.sample.is_peaks and len(self.fit.screening.table):
            found += self.fit.screening.warnings
        return [*found, *self.levels.attrs["notes"]]

    @property
    def doubt(self) -> list[str]:
        return [] if self.choice is None else doubt_notes(self.choice)

    @property
    def notes(self) -> list[str]:
        found = [*self.fit.sample.notes, *occurrence_notes(self.fit), *self.cautions, *description(self.fit).notes]
        if self.choice is not None:
            found = [self.choice.reason, *self.doubt, *found, *candidate_notes(self.choice)]
        return list(dict.fromkeys(found))

    def tables(self) -> dict[str, pd.DataFrame]:
        fit, sample = self.fit, self.fit.sample
        model = {"family": fit.dist.name, "method": fit.method}
        values = (
            {"value": sample.values}
            if sample.censored is None
            else {end: getattr(sample.censored, end) for end in ("lower", "upper")}
        )
        tables = {
            "levels": self.levels.reset_index().assign(ci=self.levels.attrs["ci"], units=sample.units, **model),
            "parameters": pd.DataFrame(
                {"parameter": fit.params.index, "estimate": fit.params.to_numpy(), "se": fit.bse.to_numpy(), **model}
            ),
        }
        if (choice := self.choice) is not None:
            verdicts = {
                "chosen": choice.table.index == choice.winner,
                "reason": [translated(choice.rejections.get(label)) for label in choice.table.index],
            }
            tables |= {
                "candidates": choice.table.reset_index().assign(**verdicts),
                "jackknife": choice.jackknife.reset_index(),
            }
        if len(self.fit.screening.table):
            tables["screening"] = self.fit.screening.table.reset_index().assign(
                finding=[*map(translated, self.fit.screening.findings)]
            )
        tables["sample"] = pd.DataFrame({sample.time.name: sample.index, **values})
        return tables | {"notes": pd.DataFrame({"note": [*map(translated, self.notes)]})}


class Findings:
    """The parts of a fit, a choice or an analysis, with the options of `Results.return_level`."""

    def __init__(
        self,
        subject: Subject,
        periods: Numbers | None = None,
        at: CovariatesLike | None = None,
        ci: LimitsKind = "auto",
        alpha: float = 0.05,
        **options: Unpack[LevelOptions],
    ) -> None:
        self.subject, self.alpha, self.ci = subject, alpha, ci
        if isinstance(subject, Fit):
            levels = return_level(subject, periods, subject.last_row if at is None else at, ci, alpha, **options)
            self.parts = [Part(None, subject, None, levels)]
        else:
            self.parts = [
                Part(duration, choice.best, choice, choice.design_values(periods, ci, alpha, at, **options))
                for duration, choice in (
                    subject.choices.items() if isinstance(subject, ByDuration) else [(None, subject)]
                )
            ]
        kind = self.parts[0].levels.attrs["ci"]
        self._limits = {"at": at, "ci": kind, "alpha": alpha, "seed": defaults.SEED, **options}

    def named(self, part: Part, text: str) -> str:
        return say("{name}: {text}", name=part.name, text=text) if len(self.parts) > 1 else text

    def subheading(self, part: Part) -> list[Heading]:
        return [Heading(part.name, 3)] if len(self.parts) > 1 else []

    def gathered(self, notes_of: Callable[[Part], Sequence[str]]) -> list[str]:
        return gathered({part.name: notes_of(part) for part in self.parts})

    @property
    def across_parts(self) -> list[str]:
        return crossing_notes(self.subject) if isinstance(self.subject, ByDuration) else []

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables by name. If durations were given, that is the first column."""
        stacks: dict[str, list[pd.DataFrame]] = {}
        for part in self.parts:
            for name, table in part.tables().items():
                table.attrs = {}
                if part.duration is not None:
                    table.insert(0, "duration", part.duration)
                stacks.setdefault(name, []).append(table)
        if self.across_parts:
            stacks["notes"].append(pd.DataFrame({"duration": "", "note": [*map(translated, self.across_parts)]}))
        return {name: pd.concat(stack, ignore_index=True) for name, stack in stacks.items()}

    @property
    def options(self) -> dict[str, Any]:
        """Those that decided the numbers."""
        first = self.parts[0]
        fit, occurrence = first.fit, first.fit.plan.occurrence
        found = dict(self.subject.options) if isinstance(self.subject, ByDuration) else {}
        found |= {"dist": fit.dist.name, "formula": fit.model.formula} if first.choice is None else first.choice.options
        found |= {"method": fit.method, **fit.plan.estimator.options, "fixed": fit.model.fixed or None}
        found |= {"tail": occurrence.tail, "periods": first.levels.index.unique().tolist(), **self._limits}
        return {name: value for name, value in found.items() if value is not None}

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each input file; without files, of the values as little-endian doubles."""
        if files := self.parts[0].fit.sample.attrs.get("checksums"):
            return dict(files)
        digest = hashlib.sha256()
        for part in self.parts:
            batch = part.fit.model.batch
            digest.update(np.asarray(batch.bounds() if batch.is_censored else batch.values, "<f8").tobytes())
        return {Note("the values"): digest.hexdigest()}

    @property
    def versions(self) -> dict[str, str]:
        libraries = {name: importlib.metadata.version(name) for name in LIBRARIES}
        return {"freqkit": freqkit.__version__, "Python": platform.python_version(), **libraries}

    @property
    def subject_facts(self) -> list[tuple[str, str]]:
        sample = self.parts[0].fit.sample
        facts = [
            (say("Station"), sample.attrs.get("station")),
            (say("Variable"), variable(self.parts[0].fit)),
            (say("Units"), sample.units),
        ]
        return [(label, str(value)) for label, value in facts if value]

    def provenance(self, command: str | None) -> list[tuple[str, str]]:
        """What is needed to repeat the work."""
        return [
            *([(say("Command"), command)] if command else []),
            (say("Options"), ", ".join(f"{name}={_literal(value)}" for name, value in self.options.items())),
            (say("Versions"), ", ".join(f"{name} {version}" for name, version in self.versions.items())),
            *((say("SHA-256 of {file}", file=file), digest) for file, digest in self.checksums.items()),
        ]


def _literal(value: object) -> str:
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        value = value.to_dict("list") if isinstance(value, pd.DataFrame) else value.tolist()
    return repr(value)
