"""Which rows a model is fitted to, and with what covariates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import DataError, Distribution, FamilyLike, ModelOptions, ValuesLike
from freqkit.engine import defaults
from freqkit.formulas.parsing import covariates_of, names_in, response_in
from freqkit.formulas.tables import TableLike, columns_of, response_of, times_of
from freqkit.messages.note import Note
from freqkit.numerics import Array, Mask
from freqkit.records.aligning import aligned, named_columns
from freqkit.records.meaning import THRESHOLD, YEARS
from freqkit.records.sample import Sample
from freqkit.records.values import as_series, listed, numbers


def rows_for(
    formula: str, data: TableLike, dist: FamilyLike | None, rivals: Sequence[str], options: ModelOptions
) -> tuple[Sample, pd.DataFrame, ModelOptions]:
    """The response, the covariates, and the options that are left for the model.

    Rows that a rival formula lacks go too, so that likelihoods compare.
    """
    (samples, frame), response, times = columns_of(data), response_in(formula), times_of(data)
    sample, options = response_of(response, samples, frame).understood(options, times), options.copy()
    for rival in rivals:
        if (other := response_in(rival)) != response:
            raise DataError(f"The formulas model both {response} and {other}; give them one response.")
    if sample.thresholds is not None:
        frame = frame.assign(**{THRESHOLD: sample.thresholds})
    if (covariates := options.pop("covariates", None)) is not None:
        sample, frame = _with_covariates(sample, frame, covariates, (formula, *rivals), times)
    family = family_for(dist, sample)
    needed = sorted({name for text in (formula, *rivals) for name in covariates_of(text, family, list(frame.columns))})

    rows = repeats(options.pop("weights", None), sample)
    lacking = frame[needed].isna().to_numpy().any(axis=1) & ~sample.missing
    if lacking.any():
        template = "Rows left out for a missing covariate: {count} ({labels})."
        sample = sample.noted(Note(template, count=lacking.sum(), labels=listed(sample.index[lacking])))
    sample = _watched_with(sample, needed, lacking) if sample.is_peaks else sample
    rows = rows[~lacking[rows]]
    return sample.take(rows), frame.iloc[rows[~sample.missing[rows]]], options


def family_for(dist: FamilyLike | None, sample: Sample) -> Distribution:
    default = defaults.PEAKS_FAMILY if sample.is_peaks and not sample.meaning.is_points else defaults.FAMILY
    return registry.distribution(default if dist is None else dist)


def repeats(weights: ValuesLike | None, sample: Sample) -> Array:
    if weights is None:
        return np.arange(len(sample))
    if sample.meaning.is_points:
        raise DataError("The points of a process take no weights; leave them out.")
    counts = numbers(as_series(weights))
    if len(counts) != len(sample) or not np.all((counts >= 0) & (counts == np.round(counts))):
        raise DataError(f"weights must be {len(sample)} counts, one a row; give whole numbers of 0 or more.")
    return np.repeat(np.arange(len(sample)), counts.astype(int))


def _with_covariates(
    sample: Sample, frame: pd.DataFrame, covariates: object, formulas: Sequence[str], times: pd.Index | None
) -> tuple[Sample, pd.DataFrame]:
    """A covariate without a name takes the one that the formulas lack."""
    lacking = set().union(*map(names_in, formulas)) - set(frame.columns)
    columns = named_columns(covariates, lacking.pop() if len(lacking) == 1 else None)
    columns = {name: column for name, column in columns.items() if any(name in formula for formula in formulas)}
    found = aligned(columns, sample.index if times is None else times)
    if (watch := sample.meaning.watch) is not None:
        known = aligned(columns, watch).dropna(axis=1, how="all")
        sample = replace(sample, meaning=replace(sample.meaning, watch=watch.assign(**known)))
    return sample, frame.assign(**{str(name): column.array for name, column in found.items()})


def _watched_with(sample: Sample, needed: list[str], lacking: Mask) -> Sample:
    """Peaks that go for want of a covariate take their share of the years with them."""
    meaning, watch = sample.meaning, sample.meaning.watch
    if watch is not None and set(needed) <= set(watch):
        if (known := watch[needed].notna().all(axis=1)).all():
            return sample
        return replace(sample, meaning=replace(meaning, watch=watch[known], years=float(watch[YEARS][known].sum())))
    share = 1 - lacking.sum() / (~sample.missing).sum()
    watch = None if watch is None else watch.assign(**{YEARS: share * watch[YEARS]})
    return replace(sample, meaning=replace(meaning, watch=watch, years=share * meaning.years))
