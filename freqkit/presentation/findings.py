"""What a fit, an average, a comparison or an analysis found, in one form for summaries, reports and programs."""

import hashlib
import importlib.metadata
import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd

import freqkit
from freqkit.contracts import AverageLimits, CovariatesLike, Duration, LevelOptions, LimitsKind, Numbers, check_choice
from freqkit.engine import defaults
from freqkit.fitted.choice import ByDuration, Choice
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import return_level, with_predictive
from freqkit.fitted.mixture import Mixture
from freqkit.fitted.trust import doubts_of_average
from freqkit.messages.note import Note
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import duration_label, variable
from freqkit.presentation.notes import (
    average_notes,
    candidate_notes,
    crossing_notes,
    description,
    doubt_notes,
    fit_cautions,
    gathered,
    occurrence_notes,
    prior_notes,
)

Subject: TypeAlias = Fit | Mixture | Choice | ByDuration
LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "formulaic")


@dataclass(frozen=True, eq=False)
class Part:
    """One sample: its fit and that fit's levels, the choice that led to it, and the average that leads.

    An average by itself stands in all three places: ``fit`` is its pooled fit, and ``levels`` are the averaged ones.
    """

    duration: Duration | None
    fit: Fit
    levels: pd.DataFrame
    choice: Choice | None = None
    average: Mixture | None = None
    averaged: pd.DataFrame | None = None
    by_annual_chance: bool = False

    @property
    def name(self) -> str:
        attrs = self.fit.sample.attrs
        return translated(duration_label(attrs["hours"])) if "hours" in attrs else ""

    @property
    def covariates(self) -> list[str]:
        """Those that the levels are given at."""
        return [name for name in self.fit.model.covariates if name in self.levels]

    @property
    def only_average(self) -> bool:
        return self.average is not None and self.choice is None

    @property
    def leading(self) -> pd.DataFrame:
        return self.levels if self.averaged is None else self.averaged

    @property
    def row(self) -> int:
        """The row of the levels that is nearest to the deciding period."""
        return int(np.abs(np.log(self.levels.index / (self.choice.period if self.choice else 100))).argmin())

    @cached_property
    def warnings(self) -> list[str]:
        """What puts the leading numbers in doubt."""
        return [*self.fit.sample.meaning.doubts, *([] if self.average is None else doubts_of_average(self.average))]

    @cached_property
    def cautions(self) -> list[str]:
        """What a reader of the design values must know."""
        found = [] if self.choice is None or self.choice.accepted else [self.choice.reason]
        found += self.warnings
        found += [] if self.only_average else fit_cautions(self.fit)
        if self.fit.model.formula is None and not self.fit.sample.is_peaks and len(self.fit.screening.table):
            found += self.fit.screening.warnings
        return list(dict.fromkeys([*found, *self.levels.attrs["notes"], *self.leading.attrs["notes"]]))

    @property
    def doubt(self) -> list[str]:
        return [] if self.choice is None else doubt_notes(self.choice)

    @property
    def conventions(self) -> list[str]:
        """What the levels mean."""
        return [*occurrence_notes(self.fit), *([] if self.average is None else average_notes(self.average, self.fit))]

    @property
    def notes(self) -> list[str]:
        found = [*self.fit.sample.notes, *self.conventions, *self.cautions]
        found += prior_notes(self.average) if self.average and self.only_average else description(self.fit).notes
        if self.choice is not None:
            found = [self.choice.reason, *self.doubt, *found, *candidate_notes(self.choice)]
        return list(dict.fromkeys(found))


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
        self.subject, self.alpha, self.ci, aep = subject, alpha, ci, options.get("aep")

        def part(duration: Duration | None, fit: Fit, choice: Choice | None) -> Part:
            wanted, where = (
                periods if choice is None else choice.periods(periods, aep),
                fit.last_row if at is None else at,
            )
            levels = with_predictive(fit, return_level(fit, wanted, where, ci, alpha, **options), wanted, where, aep)
            if choice is None or (average := choice.averaging()) is None:
                return Part(duration, fit, levels, choice)
            return Part(
                duration, fit, levels, choice, average, average.design_values(wanted, alpha, aep, limits=ci is not None)
            )

        if isinstance(subject, Mixture):
            check_choice("ci of an average", ci, get_args(AverageLimits))
            levels = subject.design_values(periods, alpha, aep, limits=ci is not None)
            self.parts = [Part(None, subject.pooled, levels, None, subject, levels)]
        elif isinstance(subject, Fit):
            self.parts = [part(None, subject, None)]
        else:
            choices = subject.choices if isinstance(subject, ByDuration) else {None: subject}
            self.parts = [part(duration, choice.best, choice) for duration, choice in choices.items()]
        self.parts = [replace(each, by_annual_chance=aep is not None) for each in self.parts]
        kind = self.parts[0].levels.attrs["ci"]
        self._limits = {"at": at, "ci": kind, "alpha": alpha, "seed": defaults.SEED, **options}

    def named(self, part: Part, text: str) -> str:
        return say("{name}: {text}", name=part.name, text=text) if len(self.parts) > 1 else text

    def gathered(self, notes_of: Callable[[Part], Sequence[str]]) -> list[str]:
        return gathered({part.name: notes_of(part) for part in self.parts})

    @property
    def averaged(self) -> bool:
        """Whether an average leads in every part."""
        return all(part.average is not None for part in self.parts)

    @property
    def across_parts(self) -> list[str]:
        if not isinstance(self.subject, ByDuration):
            return []
        averaged = {part.duration: part.leading["level"] for part in self.parts}
        return crossing_notes(self.subject, pd.DataFrame(averaged).T if self.averaged and len(self.parts) > 1 else None)

    @property
    def options(self) -> dict[str, Any]:
        """Those that decided the numbers."""
        first = self.parts[0]
        fit, occurrence = first.fit, first.fit.plan.occurrence
        found = dict(self.subject.options) if isinstance(self.subject, ByDuration) else {}
        found |= {"dist": fit.dist.name, "formula": fit.model.formula} if first.choice is None else first.choice.options
        if first.average is not None:
            found |= {"averaged": dict(first.average.prior_weights)} | ({"dist": None} if first.only_average else {})
        found |= {
            "method": fit.method,
            **{name: _named(value) for name, value in fit.plan.estimator.options.items()},
            "fixed": fit.model.fixed or None,
            "cov_type": fit.cov_type if fit.uncertainty.sandwich else None,
        }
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
            (say("Sample"), translated(sample.meaning.in_words)),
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


def _named(option: Any) -> Any:
    """A SciPy prior's own text holds its address, which differs from run to run."""
    if isinstance(option, Mapping):
        return {key: _named(each) for key, each in option.items()}
    if not hasattr(option, "kwds"):
        return getattr(option, "__name__", option)
    return f"{option.dist.name}({', '.join([*map(str, option.args), *(f'{k}={v}' for k, v in option.kwds.items())])})"
