"""Choose among candidates by Takara and Takasao's procedure: fit all, screen, and take the least variable."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts.criterion import Criterion
from freqkit.contracts.errors import DataError, FitError, FreqkitWarning, check_choice
from freqkit.contracts.note import Note
from freqkit.display.summary import Amount
from freqkit.inference import defaults
from freqkit.inference.comparison import Comparison
from freqkit.inference.diagnosis import UnfitData
from freqkit.inference.limits import check_alpha
from freqkit.inference.model import Model, is_peaks
from freqkit.inference.periods import USUAL_PERIODS, as_numbers
from freqkit.inference.presenting import describing
from freqkit.inference.results import Results
from freqkit.inference.sample import Sample

SCREENS = ("slsc", "top3", "simulated", None)
# Two fits this close are one distribution under two names.
SAME = 1e-6


class Candidate(NamedTuple):
    label: str
    dist: Any
    method: Any


def parse_candidates(candidates: Any, method: Any) -> list[Candidate]:
    """From ``"gev"``, ``"gev:lmoments"``, family objects and ``(family, estimator)`` pairs."""
    found: list[Candidate] = []
    for entry in candidates if isinstance(candidates, list | tuple | pd.Index) else [candidates]:
        family, *own = entry.split(":", 1) if isinstance(entry, str) else entry if isinstance(entry, tuple) else [entry]
        dist, estimator = registry.distribution(family), registry.estimator(own[0] if own else method)
        label = entry if isinstance(entry, str) else f"{dist.name}:{estimator.name}" if own else dist.name
        if label in (candidate.label for candidate in found):
            raise DataError(f"The candidate {label} is listed twice; keep one.")
        found.append(Candidate(label, dist, estimator))
    if not found:
        raise DataError("There are no candidates; list at least one family.")
    return found


def compare(
    data: Any,
    frame: Any = None,
    /,
    candidates: Any = None,
    *,
    periods: Any = None,
    period: float = 100,
    method: Any = defaults.ESTIMATOR,
    screen: str | None = "slsc",
    limit: float = 0.04,
    significance: float = 0.05,
    criterion: Any = None,
    positions: str | float = "hazen",
    replicates: int = 199,
    seed: Any = defaults.SEED,
    dist: Any = None,
    **options: Any,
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
        limit: See ``screen``.
        significance: See ``screen``.
        criterion: Choose by this criterion alone, with no screening.
        positions: The plotting positions for the SLSC.
        replicates: For the simulated p-values.
        seed: For the same.
        dist: The family for the formulas, if there is just one.
        **options: Those of `Model`.
    """
    check_choice("screen", screen, SCREENS)
    check_alpha(significance, "significance")
    if not (isinstance(limit, int | float) and limit > 0):
        raise DataError(f"limit={limit!r} is not possible; give the largest SLSC that passes, such as 0.04.")
    for name in options:
        check_choice("option of compare", name, Model.OPTIONS)
    candidates = dist if candidates is None else candidates
    formulas = [data] if isinstance(data, str) else data
    if isinstance(formulas, list | tuple) and formulas and all(isinstance(f, str) and "~" in f for f in formulas):
        models = _formula_models(formulas, frame, parse_candidates(candidates or defaults.FAMILY, method), options)
        criterion = criterion or defaults.FORMULA_CRITERION
    else:
        sample = Sample.of(data)
        usual = defaults.PEAKS_CANDIDATES if is_peaks(sample) else defaults.CANDIDATES
        own = registry.estimator(method).default_family
        named = next(choice for choice in (candidates, frame, own, usual) if choice is not None)
        models = {c.label: (Model(sample, c.dist, **options), c.method) for c in parse_candidates(named, method)}

    fits, failures = _fit_all(models)
    periods = as_numbers(USUAL_PERIODS if periods is None else periods, "return period")
    periods = np.unique(np.append(periods, as_numbers(period, "return period")))
    paper = registry.criterion(defaults.SCREENING_CRITERION).with_options(positions=positions)
    table, jackknife, notes = _measure(fits, failures, list(models), periods, period, paper)

    if criterion is None and table[paper.name].isna().all():
        criterion = defaults.FORMULA_CRITERION
        notes.append(Note("No value is exact, so there is no probability paper to screen on."))
    if criterion is not None:
        ranking = registry.criterion(criterion)
        ranking = paper if ranking.name == paper.name else ranking
        table[ranking.name] = pd.Series({label: fit.criterion(ranking) for label, fit in fits.items()})
        table["passed"], why_not = table[ranking.name].notna(), {}
        winner = _least(table[ranking.name] * (-1 if ranking.larger_is_better else 1), table, fits)
        template = "{winner} is chosen: it has the best {criterion} ({value:.5g})."
        reason: str = Note(template, winner=winner, criterion=ranking.name, value=table.at[winner, ranking.name])
    else:
        rules: dict[str | None, Callable[[], dict[str, str]]] = {
            "slsc": partial(_beyond_limit, table[paper.name], limit),
            "top3": partial(_outside_top_three, table, fits, paper),
            "simulated": partial(_rejected, table, fits, paper, significance, replicates, seed),
            None: dict,
        }
        why_not = {label: why for label, why in rules[screen]().items() if label in fits}
        table["passed"] = [label in fits and label not in why_not for label in table.index]
        winner, reason = _choose(table, fits, paper, period)

    best = fits[winner]
    plain = best.model.formula is None and not is_peaks(best.model._sample)
    remarks = describing.screening(best).warnings if plain else []
    if inexact := [label for label, fit in fits.items() if not fit._plan.estimator.maximizes_likelihood]:
        template = "AIC and the log-likelihood favour maximum-likelihood fits, and these are not: {labels}."
        notes.append(Note(template, labels=", ".join(inexact)))
    reasons = {label: error.args[0] for label, error in failures.items()} | why_not
    for fit in fits.values():
        fit._positions = positions
    used: dict[str, Any] = {"candidates": list(models), "period": period, "positions": positions, **options}
    used |= {"criterion": ranking.name} if criterion is not None else {"screen": screen}
    if criterion is None and screen in ("slsc", "simulated"):
        used |= (
            {"limit": limit}
            if screen == "slsc"
            else {"significance": significance, "replicates": replicates, "seed": seed}
        )
    return Comparison(table, jackknife, fits, winner, reason, reasons, period, [*remarks, *notes], used, len(remarks))


def _formula_models(
    formulas: Sequence[str], frame: Any, candidates: list[Candidate], options: Mapping[str, Any]
) -> dict[str, tuple[Model, Any]]:
    if frame is None:
        raise DataError("Formulas need their table; pass it second, as in compare(formulas, table).")
    models = {
        formula if len(candidates) == 1 else f"{candidate.label}: {formula}": (formula, candidate)
        for candidate in candidates
        for formula in formulas
    }
    return {
        label: (Model._from_formula(formula, frame, candidate.dist, formulas, options), candidate.method)
        for label, (formula, candidate) in models.items()
    }


def _fit_all(models: Mapping[str, tuple[Model, Any]]) -> tuple[dict[str, Results], dict[str, FitError]]:
    fits, failures = {}, {}
    for label, (model, method) in models.items():
        try:
            fits[label] = model._fit_quietly(method, "observed", {})
        except FitError as error:
            failures[label] = error
    if not fits:
        first = next(iter(failures.values()))
        raise (first if isinstance(first, UnfitData) else FitError(f"No candidate has a fit. {first}", first.status))
    return fits, failures


def _measure(
    fits: Mapping[str, Results],
    failures: Mapping[str, FitError],
    labels: list[str],
    periods: Any,
    period: float,
    paper: Criterion,
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The table without its verdicts, and every jackknife. With covariates, levels are those of the last row."""
    rows: dict[str, dict[str, Any]] = {label: {"status": error.status} for label, error in failures.items()}
    jackknives, notes = {}, []
    for label, fit in fits.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FreqkitWarning)
            found = fit.jackknife(periods, fit.model._covariates.iloc[-1:] if fit.model._terms else None)
        if lost := found.attrs["lost"]:
            template = "{label} has no fit in {lost} of {count} jackknife samples, so its error may be understated."
            notes.append(Note(template, label=label, lost=lost, count=fit.nobs))
        found.attrs = {}
        jackknives[label] = found[["level", "bias", "corrected", "se"]]
        rows[label] = {"status": fit.status, "llf": fit.llf, "aic": fit.aic, paper.name: fit.criterion(paper)}
        rows[label] |= {"passed": False, "level": found.at[period, "level"], "se": found.at[period, "se"]}
    if any(fit.model._terms for fit in fits.values()):
        notes.append(Note("The table's levels are at the covariates of the last row."))
    columns = ["status", "llf", "aic", paper.name, "passed", "level", "se"]
    table = pd.DataFrame([rows[label] for label in labels], pd.Index(labels, name="candidate"), columns)
    return table, pd.concat(jackknives, names=["candidate"]), list(notes)


def _beyond_limit(values: pd.Series, limit: float) -> dict[str, str]:
    template = "SLSC {value:.4f} is above the limit of {limit:g}."
    return {label: Note(template, value=value, limit=limit) for label, value in values.items() if not value <= limit}


def _outside_top_three(table: pd.DataFrame, fits: Mapping[str, Results], paper: Criterion) -> dict[str, str]:
    kept: set[str] = set()
    for criterion in map(registry.criterion, defaults.TOP_THREE_CRITERIA):
        scores = pd.Series(
            {label: fit.criterion(paper if criterion.name == paper.name else criterion) for label, fit in fits.items()}
        )
        scores = (-scores if criterion.larger_is_better else scores)[np.isfinite(scores)].sort_values()
        kept |= set(scores.index[(scores.diff() > SAME).cumsum() < 3])
    note = Note("It is not among the best three on SLSC, log-likelihood or AIC.")
    return {label: note for label in table.index if label not in kept}


def _rejected(
    table: pd.DataFrame, fits: Mapping[str, Results], paper: Criterion, significance: float, replicates: int, seed: Any
) -> dict[str, str]:
    table["pvalue"] = pd.Series(
        {label: fit.gof_test(paper, replicates, seed=seed)["pvalue"] for label, fit in fits.items()}
    )
    template = "The simulated p-value of its SLSC is {p:.3f}, which is not above {significance:g}."
    return {
        label: Note(template, p=p, significance=significance)
        for label, p in table["pvalue"].items()
        if not p > significance
    }


def _choose(table: pd.DataFrame, fits: Mapping[str, Results], paper: Criterion, period: float) -> tuple[str, str]:
    if not table["passed"].any():
        closest = _least(table[paper.name], table, fits)
        template = (
            "No candidate passed the screening. {winner} is only the closest fit (SLSC {value:.4f}), not an accepted "
            "one: look at the data and its plot before using these levels."
        )
        return closest, Note(template, winner=closest, value=table.at[closest, paper.name])
    winner = _least(table["se"].where(table["passed"]).fillna(np.inf)[table["passed"]], table, fits)
    template = (
        "{winner} is chosen: of the {count} that passed the screening, its {period:g}-year level ({level}) "
        "varies least (jackknife standard error {se})."
    )
    values = {name: Amount(table.at[winner, name]) for name in ("level", "se")}
    return winner, Note(template, winner=winner, count=table["passed"].sum(), period=period, **values)


def _least(scores: pd.Series, table: pd.DataFrame, fits: Mapping[str, Results]) -> str:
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
