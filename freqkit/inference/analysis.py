"""The whole procedure, from a record to design values for each duration."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from freqkit.contracts.errors import DataError
from freqkit.contracts.note import Note
from freqkit.display.progress import progress
from freqkit.display.summary import Summary
from freqkit.inference.comparison import Comparison
from freqkit.inference.presenting.labels import duration_label, gathered
from freqkit.inference.selection import compare
from freqkit.records.sampling import Sampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def analyze(
    record: Any,
    durations: Any = None,
    *,
    tail: str | None = None,
    year_start: int | None = None,
    months: Sequence[int] | None = None,
    min_coverage: float | None = None,
    aggregate: str | None = None,
    threshold: float | None = None,
    separation: Any = None,
    years: float | None = None,
    formulas: Any = None,
    **options: Any,
) -> "Analysis":
    """Take a record's extremes for each duration, and `compare` the candidates on each.

    Args:
        record: A daily or finer record; or annual values, which are used as they are.
        durations: Moving windows, as counts of steps or lengths such as ``"3D"``.
        tail: ``"lower"`` takes each year's minimum.
        year_start: As for `block_maxima`.
        months: Likewise.
        min_coverage: Likewise.
        aggregate: Likewise.
        threshold: Take the peaks over this, in place of one value a year.
        separation: As for `peaks_over_threshold`.
        years: Likewise.
        formulas: One or more such as ``"~ year"``, to compare on each sample.
        **options: Those of `compare`.
    """
    sampling = Sampling(tail, year_start, months, min_coverage, aggregate, threshold, separation, years)
    return compare_each(partial(sampling.of, record), durations, formulas, sampling, options)


def compare_each(
    sample_of: Callable[[Any], Any], durations: Any, formulas: Any, sampling: Sampling, options: Mapping[str, Any]
) -> "Analysis":
    wanted = [durations] if np.ndim(durations) == 0 else list(durations)
    if not wanted or len(set(wanted)) < len(wanted):
        raise DataError(f"The durations {wanted} are not usable; list each once.")
    comparisons, options = {}, {**options, "tail": sampling.tail}
    for duration in progress(wanted, "Durations"):
        sample = sample_of(duration)
        comparisons[duration] = compare(sample, **options) if formulas is None else compare(formulas, sample, **options)
    analysis = Analysis(comparisons, {"durations": durations, **vars(sampling)})
    if len(wanted) > len(set(analysis._hours.values())) and len(wanted) > 1:
        raise DataError(f"The durations {wanted} are not distinct windows of a daily or finer record; correct them.")
    return analysis


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` returns.

    Attributes:
        comparisons: The `Comparison` of each duration; under None if no duration was given.
    """

    comparisons: Mapping[Any, Comparison]
    _options: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Analysis: {', '.join(f'{key}: {each.winner}' for key, each in self.comparisons.items())}>"

    @property
    def levels(self) -> pd.DataFrame:
        """The chosen fits' levels by duration (rows) and period (columns)."""
        levels = [each.levels.loc[each.winner].to_numpy() for each in self.comparisons.values()]
        periods = next(iter(self.comparisons.values())).levels.columns
        return pd.DataFrame(levels, pd.Index(list(self.comparisons), name="duration"), periods)

    @property
    def notes(self) -> list[str]:
        """Where the durations contradict each other, as separate fits may: a longer total cannot be smaller."""
        found: list[str] = []
        ordered = sorted(self._hours, key=self._hours.__getitem__)
        for shorter, longer in itertools.pairwise(ordered):
            first, second = (self.comparisons[each].best.model._batch.rough.mean[0] for each in (shorter, longer))
            rise = np.sign(second - first)
            change = self.levels.loc[longer] - self.levels.loc[shorter]
            if len(crossed := change.index[rise * change < 0]):
                template = (
                    "The {shorter} and {longer} levels are in the wrong order at {periods} years, since each duration "
                    "is fitted alone. Use one family for both, or the more cautious value."
                )
                names = {"shorter": duration_label(self._hours[shorter]), "longer": duration_label(self._hours[longer])}
                found.append(Note(template, periods=", ".join(f"{period:g}" for period in crossed), **names))
        return found

    def summary(self, alpha: float = 0.05, ci: str | None = "auto", **options: Any) -> Summary:
        """`Comparison.summary` for all durations together."""
        if len(self.comparisons) == 1:
            return next(iter(self.comparisons.values())).summary(alpha, ci, **options)
        parts: dict[str, Summary] = {
            duration_label(self._hours[key]): each.summary(alpha, ci, **options)
            for key, each in self.comparisons.items()
        }
        tables = {f"{name}: {caption}": table for name, part in parts.items() for caption, table in part.frames.items()}
        notes = gathered({name: part.notes for name, part in parts.items()})
        lead = [*(f"{name}: {sentence}" for name, part in parts.items() for sentence in part.lead), *self.notes]
        facts = {name: part.facts.get("Chosen") or part.facts["Closest"] for name, part in parts.items()}
        first = next(iter(parts.values())).facts
        facts = {label: first[label] for label in ("Data", "Units", "Span") if label in first} | facts
        return Summary("Choice of a distribution for each duration", lead=lead, facts=facts, tables=tables, notes=notes)

    def plot(
        self, periods: Any = None, *, ci: str | None = "auto", alpha: float = 0.05, ax: "Axes | None" = None
    ) -> "Axes":
        """Depth against duration, with the limits at the deciding period; for one duration, its candidates."""
        from freqkit.inference.presenting import plotting

        if len(self.comparisons) == 1:
            return next(iter(self.comparisons.values())).plot(ax, ci=ci, alpha=alpha)
        return plotting.durations(self, periods, ci, alpha, ax)

    def report(self, path: Any, *, lang: str = "en", **options: Any) -> None:
        """Write the report of all durations; see `Results.report`."""
        from freqkit.inference.presenting.reporting import write

        write(self, path, lang=lang, **options)

    @property
    def _hours(self) -> dict[Any, float]:
        attrs = {duration: each.best.model._sample.attrs for duration, each in self.comparisons.items()}
        return {duration: own["hours"] for duration, own in attrs.items() if "hours" in own}
