"""What a fit, a comparison or an analysis found, in one form for reports and for programs."""

import hashlib
import importlib.metadata
import platform
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import freqkit
from freqkit.contracts.note import Note
from freqkit.display.language import say, translated
from freqkit.inference import defaults
from freqkit.inference.analysis import Analysis
from freqkit.inference.comparison import Comparison
from freqkit.inference.model import is_peaks
from freqkit.inference.presenting import describing
from freqkit.inference.presenting.labels import duration_label, variable
from freqkit.inference.results import Results
from freqkit.records.screening import Screening

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "formulaic")


@dataclass(frozen=True, eq=False)
class Part:
    """One sample: its fit, the choice that led to it if there was one, and its design values."""

    duration: Any
    fit: Results
    choice: Comparison | None
    levels: pd.DataFrame

    @property
    def name(self) -> str:
        attrs = self.fit.model._sample.attrs
        return translated(duration_label(attrs["hours"])) if "hours" in attrs else ""

    @cached_property
    def screening(self) -> Screening:
        return describing.screening(self.fit)

    @property
    def cautions(self) -> list[str]:
        """What a reader of the design values must know."""
        found = [] if self.choice is None or self.choice.accepted else [self.choice.reason]
        found += describing.fit_cautions(self.fit)
        if self.fit.model.formula is None and not is_peaks(self.fit.model._sample) and len(self.screening.table):
            found += self.screening.warnings
        return [*found, *self.levels.attrs["notes"]]

    @property
    def doubt(self) -> list[str]:
        return [] if self.choice is None else self.choice._doubt

    @property
    def notes(self) -> list[str]:
        found = [
            *self.fit.model._sample.notes,
            *describing.occurrence_notes(self.fit),
            *self.cautions,
            *describing.description(self.fit).notes,
        ]
        if self.choice is not None:
            found = [self.choice.reason, *self.doubt, *found, *self.choice._remarks()]
        return list(dict.fromkeys(found))

    def tables(self) -> dict[str, pd.DataFrame]:
        fit, sample = self.fit, self.fit.model._sample
        model = {"family": fit.dist.name, "method": fit.method}
        values = (
            {"value": sample.values}
            if sample.censored is None
            else {end: getattr(sample.censored, end) for end in ("lower", "upper")}
        )
        tables = {
            "levels": self.levels.reset_index().assign(
                ci=self.levels.attrs["ci"], units=sample.attrs.get("units"), **model
            ),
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
        if len(self.screening.table):
            tables["screening"] = self.screening.table.reset_index().assign(
                finding=[*map(translated, self.screening.findings)]
            )
        tables["sample"] = pd.DataFrame({fit.model._time.name: sample.index, **values})
        return tables | {"notes": pd.DataFrame({"note": [*map(translated, self.notes)]})}


class Findings:
    """The parts of a `Results`, `Comparison` or `Analysis`, with the options of `Results.return_level`."""

    def __init__(
        self,
        subject: Any,
        periods: Any = None,
        at: Any = None,
        ci: str | None = "auto",
        alpha: float = 0.05,
        **options: Any,
    ) -> None:
        self.subject, self.alpha, self.ci = subject, alpha, ci
        self.parts = []
        for duration, each in subject.comparisons.items() if isinstance(subject, Analysis) else [(None, subject)]:
            if isinstance(each, Comparison):
                self.parts.append(
                    Part(duration, each.best, each, each._design_values(periods, ci, alpha, at, **options))
                )
            else:
                where = each.model._covariates.iloc[-1:] if at is None and each.model._terms else at
                self.parts.append(Part(duration, each, None, each.return_level(periods, where, ci, alpha, **options)))
        self._limits = {
            "at": at,
            "ci": self.parts[0].levels.attrs["ci"],
            "alpha": alpha,
            "seed": defaults.SEED,
            **options,
        }

    @property
    def across_parts(self) -> list[str]:
        return self.subject.notes if isinstance(self.subject, Analysis) else []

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
        fit, occurrence = first.fit, first.fit._plan.occurrence
        found = dict(self.subject._options) if isinstance(self.subject, Analysis) else {}
        found |= (
            {"dist": fit.dist.name, "formula": fit.model.formula} if first.choice is None else first.choice._options
        )
        found |= {"method": fit.method, **fit._plan.estimator.options, "fixed": fit.model.fixed or None}
        found |= {"tail": occurrence.tail, "periods": first.levels.index.unique().tolist(), **self._limits}
        return {name: value for name, value in found.items() if value is not None}

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each input file; without files, of the values as little-endian doubles."""
        if files := self.parts[0].fit.model._sample.attrs.get("checksums"):
            return dict(files)
        digest = hashlib.sha256()
        for part in self.parts:
            batch = part.fit.model._batch
            digest.update(np.asarray(batch.bounds() if batch.is_censored else batch.values, "<f8").tobytes())
        return {Note("the values"): digest.hexdigest()}

    @property
    def versions(self) -> dict[str, str]:
        libraries = {name: importlib.metadata.version(name) for name in LIBRARIES}
        return {"freqkit": freqkit.__version__, "Python": platform.python_version(), **libraries}

    @property
    def subject_facts(self) -> list[tuple[str, str]]:
        sample = self.parts[0].fit.model._sample
        facts = [
            (say("Station"), sample.attrs.get("station")),
            (say("Variable"), variable(self.parts[0].fit)),
            (say("Units"), sample.attrs.get("units")),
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


def _literal(value: Any) -> str:
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        value = value.to_dict("list") if isinstance(value, pd.DataFrame) else value.tolist()
    return repr(value)
