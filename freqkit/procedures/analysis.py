"""The whole procedure, from a record to design values for each duration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from freqkit.contracts import (
    Absent,
    Aggregate,
    Block,
    DataError,
    Days,
    Duration,
    Durations,
    Language,
    LevelOptionsAt,
    LimitsKind,
    Months,
    Numbers,
    PathLike,
    ReportOptions,
    Tail,
    ThresholdLike,
)
from freqkit.fitted.choice import ByDuration
from freqkit.formulas.tables import TableLike
from freqkit.messages.progress import progress
from freqkit.messages.summary import Summary
from freqkit.models.facade import numbers_of
from freqkit.presentation import plots
from freqkit.presentation.findings import Findings
from freqkit.presentation.notes import crossing_notes
from freqkit.presentation.reports.writing import write_report
from freqkit.presentation.summaries.choice import summarize_choices
from freqkit.procedures.compare import compare
from freqkit.procedures.comparison import Comparison
from freqkit.records.sampling import Sampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def analyze(
    record: TableLike,
    durations: Durations = None,
    *,
    tail: Tail | None = None,
    year_start: int | None = None,
    months: Months = None,
    min_coverage: float | None = None,
    aggregate: Aggregate | None = None,
    threshold: ThresholdLike | None = None,
    separation: Duration | None = None,
    years: float | None = None,
    formulas: str | Sequence[str] | None = None,
    days: Days = None,
    absent: Absent | None = None,
    block: Block | None = None,
    largest: int | None = None,
    **options: Any,
) -> "Analysis":
    """Take a record's extremes for each duration, and `compare` the candidates on each.

    Args:
        record: Any dated record, which is reduced to its extremes; or annual values, which are used as they are.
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
        days: As for `block_maxima`.
        absent: Likewise.
        block: Likewise.
        largest: Take this many of each year's largest values, at least ``separation`` apart.
        **options: Those of `compare`.
    """
    sampling = Sampling(
        tail, year_start, months, min_coverage, aggregate, threshold, separation, years, days, absent, block, largest
    )
    # Values that are said to be extremes already are not reduced again.
    reduced = sampling.of if options.get("per_year") is None else sampling.as_it_is
    return compare_each(partial(reduced, record), durations, formulas, sampling, options)


def compare_each(
    sample_of: Callable[[Any], Any],
    durations: Any,
    formulas: str | Sequence[str] | None,
    sampling: Sampling,
    options: Mapping[str, Any],
) -> "Analysis":
    wanted = [durations] if np.ndim(durations) == 0 else list(durations)
    if not wanted or len(set(wanted)) < len(wanted):
        raise DataError(f"The durations {wanted} are not usable; list each once.")
    comparisons, options = {}, {**options, **sampling.stated}
    for duration in progress(wanted, "Durations"):
        sample = sample_of(duration)
        comparisons[duration] = compare(sample, **options) if formulas is None else compare(formulas, sample, **options)
    analysis = Analysis(comparisons, {"durations": durations, **sampling.options})
    if len(wanted) > len(set(numbers_of(analysis).hours.values())) and len(wanted) > 1:
        raise DataError(f"The durations {wanted} are not distinct windows of a daily or finer record; correct them.")
    return analysis


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` returns.

    Attributes:
        comparisons: The `Comparison` of each duration; under None if no duration was given.
    """

    comparisons: Mapping[Duration | None, Comparison]
    _options: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Analysis: {', '.join(f'{key}: {each.winner}' for key, each in self.comparisons.items())}>"

    @property
    def levels(self) -> pd.DataFrame:
        """The chosen fits' levels by duration (rows) and period (columns)."""
        return self._numbers.levels

    @property
    def averaged(self) -> pd.DataFrame:
        """By duration and period: each average's ``level``, ``se``, 95% ``lower`` and ``upper``, and ``predictive``."""
        periods = self.levels.columns.to_numpy()
        tables = [numbers_of(each.average).design_values(periods, 0.05) for each in self.comparisons.values()]
        index = pd.MultiIndex.from_product([self.levels.index, periods], names=["duration", "period"])
        return pd.DataFrame(np.vstack(tables), index, tables[0].columns)

    @property
    def notes(self) -> list[str]:
        """Where the durations contradict each other, as separate fits may: a longer total cannot be smaller."""
        return crossing_notes(self._numbers)

    def summary(self, alpha: float = 0.05, ci: LimitsKind = "auto", **options: Unpack[LevelOptionsAt]) -> Summary:
        """`Comparison.summary` for all durations together."""
        return summarize_choices(Findings(self._numbers, None, ci=ci, alpha=alpha, **options))

    def plot(
        self, periods: Numbers | None = None, *, ci: LimitsKind = "auto", alpha: float = 0.05, ax: "Axes | None" = None
    ) -> "Axes":
        """Depth against duration, with the limits at the deciding period; for one duration, its candidates."""
        return plots.durations.against_duration(self._numbers, periods, ci, alpha, ax)

    def report(self, path: PathLike, *, lang: Language = "en", **options: Unpack[ReportOptions]) -> None:
        """Write the report of all durations; see `Results.report`."""
        write_report(self._numbers, path, lang=lang, **options)

    @property
    def _numbers(self) -> ByDuration:
        return ByDuration({duration: numbers_of(each) for duration, each in self.comparisons.items()}, self._options)
