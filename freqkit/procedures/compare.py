"""Choose among candidates by Takara and Takasao's procedure: fit all, screen, and take the least variable."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Unpack, get_args

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import (
    Candidates,
    Criterion,
    CriterionLike,
    DataError,
    EstimatorLike,
    FitError,
    ModelOptions,
    Numbers,
    Positions,
    check_alpha,
    check_choice,
    muted,
    warn,
)
from freqkit.engine import defaults
from freqkit.engine.periods import USUAL_PERIODS, as_numbers
from freqkit.fitted.fit import Fit
from freqkit.fitted.levels import jackknife
from freqkit.formulas.tables import TableLike
from freqkit.messages.note import Note
from freqkit.messages.summary import Amount
from freqkit.numerics import Seed
from freqkit.procedures.candidates import fit_all, formulas_in, models_of
from freqkit.procedures.comparison import Comparison
from freqkit.procedures.held import HeldFits
from freqkit.procedures.screens import SAME, Screen, ScreenName
from freqkit.records.sample import SampleLike


class Verdict(NamedTuple):
    winner: str
    reason: str
    rejections: dict[str, str]
    options: dict[str, object]


def compare(
    data: SampleLike | str | Sequence[str],
    frame: TableLike | Candidates | None = None,
    /,
    candidates: Candidates | None = None,
    *,
    periods: Numbers | None = None,
    period: float = 100,
    method: EstimatorLike = defaults.ESTIMATOR,
    screen: ScreenName = "slsc",
    limit: float = 0.04,
    significance: float = 0.05,
    criterion: CriterionLike | None = None,
    positions: Positions = "hazen",
    replicates: int = 199,
    seed: Seed = defaults.SEED,
    dist: Candidates | None = None,
    **options: Unpack[ModelOptions],
) -> Comparison:
    """Fit every candidate, screen out poor fits, and choose the one whose level varies least under the jackknife.

    Args:
        data: A sample; or a list of formulas, which are ranked by ``criterion`` (by default AIC).
        frame: The table for the formulas. Rows that any of them lacks are left out of all.
        candidates: Names such as ``"gev"`` or ``"gev:lmoments"``, or family objects. The default is the ten
            of Takara and Takasao and the GEV; for peaks, the generalised Pareto and the exponential.
        periods: The return periods to tabulate.
        period: The one that decides.
        method: The estimator, for candidates that name none.
        screen: ``"slsc"`` passes an SLSC up to ``limit``. ``"top3"`` passes the best three on SLSC,
            log-likelihood or AIC. ``"simulated"`` passes an SLSC whose p-value is above ``significance``.
            ``"staged"`` is the paper's own advice: the Gumbel, then other two-parameter families, and only then
            those with more, each stage only if none before it fits.
        limit: See ``screen``.
        significance: See ``screen``.
        criterion: Choose by this criterion alone, with no screening.
        positions: The plotting positions for the SLSC.
        replicates: For the simulated p-values.
        seed: For the same, and for the average.
        dist: The family for the formulas, if there is just one.
        **options: Those of `Model`.
    """
    _check(screen, limit, significance, options)
    models = models_of(data, frame, dist if candidates is None else candidates, method, options.copy())
    fits, failures = fit_all(models)
    for fit in fits.values():
        fit.positions = positions
    paper = registry.criterion(defaults.SCREENING_CRITERION).with_options(positions=positions)
    table, jackknives, notes = _measure(fits, failures, list(models), periods, period, paper)
    if criterion is None and (formulas_in(data) or table[paper.name].isna().all()):
        criterion = defaults.FORMULA_CRITERION
        notes += (
            [] if formulas_in(data) else [Note("No value is exact, so there is no probability paper to screen on.")]
        )

    rule = Screen(screen, paper, limit, significance, replicates, seed)
    verdict = (
        _steadiest(table, fits, rule, period) if criterion is None else _best_by(table, fits, rule.criterion(criterion))
    )
    for doubt in fits[verdict.winner].sample.meaning.doubts:
        warn(doubt)
    findings = _examine(fits[verdict.winner])
    notes = [*findings, *notes, *_method_notes(fits)]
    reasons = {label: error.args[0] for label, error in failures.items()} | verdict.rejections
    used = {"candidates": list(models), "period": period, "positions": positions, **_plain(options), **verdict.options}
    outcome = verdict.winner, verdict.reason, reasons, period, notes
    return Comparison(table, jackknives, HeldFits.of(fits), *outcome, used, len(findings), seed)


def _check(screen: ScreenName, limit: float, significance: float, options: ModelOptions) -> None:
    check_choice("screen", screen, get_args(ScreenName))
    check_alpha(significance, "significance")
    if not (isinstance(limit, int | float) and limit > 0):
        raise DataError(f"limit={limit!r} is not possible; give the largest SLSC that passes, such as 0.04.")
    for name in options:
        check_choice("option of compare", name, ModelOptions.__annotations__)


def _plain(options: ModelOptions) -> dict[str, object]:
    """Without those that are data."""
    return {
        name: value
        for name, value in options.items()
        if name == "weights" or (name != "covariates" and not getattr(value, "ndim", 0))
    }


def _examine(best: Fit) -> list[str]:
    return best.screening.warnings if best.model.formula is None and not best.sample.is_peaks else []


def _method_notes(fits: Mapping[str, Fit]) -> list[str]:
    inexact = ", ".join(label for label, fit in fits.items() if not fit.plan.estimator.maximizes_likelihood)
    template = "AIC and the log-likelihood favour maximum-likelihood fits, and these are not: {labels}."
    return [Note(template, labels=inexact)] if inexact else []


def _measure(
    fits: Mapping[str, Fit],
    failures: Mapping[str, FitError],
    labels: list[str],
    periods: Numbers | None,
    period: float,
    paper: Criterion,
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The table without its verdicts, and every jackknife. With covariates, levels are those of the last row."""
    rows: dict[str, dict[str, Any]] = {label: {"status": error.status} for label, error in failures.items()}
    jackknives, notes = {}, []
    periods = as_numbers(USUAL_PERIODS if periods is None else periods, "return period")
    periods = np.unique(np.append(periods, as_numbers(period, "return period")))
    for label, fit in fits.items():
        with muted():
            found = jackknife(fit, periods, fit.last_row)
        if lost := found.attrs["lost"]:
            template = "{label} has no fit in {lost} of {count} jackknife samples, so its error may be understated."
            notes.append(Note(template, label=label, lost=lost, count=len(fit.uncertainty.left_out)))
        found.attrs = {}
        jackknives[label] = found[["level", "bias", "corrected", "se"]]
        rows[label] = {"status": fit.status, "llf": fit.llf, "aic": fit.aic, paper.name: fit.criterion(paper)}
        rows[label] |= {"passed": False, "level": found.at[period, "level"], "se": found.at[period, "se"]}
    if any(fit.model.terms for fit in fits.values()):
        notes.append(Note("The table's levels are at the covariates of the last row."))
    columns = ["status", "llf", "aic", paper.name, "passed", "level", "se"]
    table = pd.DataFrame([rows[label] for label in labels], pd.Index(labels, name="candidate"), columns)
    return table, pd.concat(jackknives, names=["candidate"]), list(notes)


def _best_by(table: pd.DataFrame, fits: Mapping[str, Fit], criterion: Criterion) -> Verdict:
    table[name := criterion.name] = pd.Series({label: fit.criterion(criterion) for label, fit in fits.items()})
    table["passed"] = table[name].notna()
    winner = _least(table[name] * (-1 if criterion.larger_is_better else 1), table, fits)
    template = "{winner} is chosen: it has the best {criterion} ({value:.5g})."
    return Verdict(
        winner, Note(template, winner=winner, criterion=name, value=table.at[winner, name]), {}, {"criterion": name}
    )


def _steadiest(table: pd.DataFrame, fits: Mapping[str, Fit], screen: Screen, period: float) -> Verdict:
    rejections = screen.rejections(table, fits)
    table["passed"] = passed = pd.Series({label: label in fits and label not in rejections for label in table.index})
    if not passed.any():
        closest = _least(slsc := table[screen.paper.name], table, fits)
        template = (
            "No candidate passed the screening. {winner} is only the closest fit (SLSC {value:.4f}), not an accepted "
            "one: look at the data and its plot before using these levels."
        )
        return Verdict(closest, Note(template, winner=closest, value=slsc[closest]), rejections, screen.options)
    winner = _least(table["se"][passed], table, fits)
    template = (
        "{winner} is chosen: of the {count} that passed the screening, its {period} level ({level}) "
        "varies least (jackknife standard error {se})."
    )
    values = {name: Amount(table.at[winner, name]) for name in ("level", "se")}
    return Verdict(
        winner,
        Note(template, winner=winner, count=passed.sum(), period=fits[winner].sample.meaning.period(period), **values),
        rejections,
        screen.options,
    )


def _least(scores: pd.Series, table: pd.DataFrame, fits: Mapping[str, Fit]) -> str:
    """The lowest score. Of one fit under several names, the default family stands, or else one that is no limit."""
    labels = [label for label in scores.index if label in fits]
    labels.sort(key=lambda label: (fits[label].limit is not None, fits[label].dist.name != defaults.FAMILY))
    measures = dict(zip(labels, table.loc[labels, ["llf", "level"]].to_numpy(float), strict=True))
    distinct: list[str] = []
    for label in labels:
        llf, level = measures[label]
        if not any(
            abs(llf - measures[o][0]) < SAME and abs(level - measures[o][1]) <= SAME * abs(level)
            for o in distinct
            if np.isfinite(llf)
        ):
            distinct.append(label)
    return str(scores[distinct].fillna(np.inf).idxmin())
