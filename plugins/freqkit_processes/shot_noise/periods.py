"""Daily flow as days or pentads, and its moments by season."""

from typing import Any

import numpy as np
import pandas as pd

import freqkit as fk
from freqkit.numerics import Array, Seed, quiet

PENTAD_STARTS = (1, 6, 11, 16, 21, 26)
REPLICATES = 200
# A record with fewer years than this, or without dates, is resampled in as many equal blocks.
BLOCKS = 20
FEWEST_PAIRS = 8


def calendar(first: Any, last: Any, step: str) -> pd.DatetimeIndex:
    """The first day of each period. Seconds as the unit let it run for thousands of years."""
    days = np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + np.timedelta64(1, "D"))
    if step == "pentad":
        days = days[np.isin((days - days.astype("M8[M]")).astype(int) + 1, PENTAD_STARTS)]
    return pd.DatetimeIndex(days.astype("M8[s]"), name="time")


def lengths(index: pd.DatetimeIndex, step: str) -> Array:
    """Days in each period: a month's sixth pentad takes all that remain."""
    return np.where(index.day == 26, index.days_in_month - 25, 5) if step == "pentad" else np.ones(len(index))


def period_means(data: Any, step: str, season: str | None) -> tuple[pd.Series, list[str]]:
    """Flow by period, NaN where a day is missing, with a note on those."""
    fk.check_choice("step", step, ["day", "pentad"])
    fk.check_choice("season", season, [None, "year", "month"])
    try:
        flow = pd.Series(np.asarray(data, float), data.index if isinstance(data, pd.Series) else None)
    except (TypeError, ValueError):
        raise fk.DataError("Flow must be one column of numbers; give a Series, as `read_record` returns.") from None
    if len(bad := flow[(flow < 0) | np.isinf(flow)]):
        raise fk.DataError(f"A flow of {bad.iloc[0]:g} at {bad.index[0]} is impossible; mark gaps as NaN.")
    if flow.count() <= FEWEST_PAIRS:
        raise fk.DataError(f"{flow.count()} flows are too few; give a longer record.")
    if isinstance(flow.index, pd.DatetimeIndex):
        days = flow.index.tz_localize(None).normalize().as_unit("s")
        if days.has_duplicates:
            raise fk.DataError(f"{days[days.duplicated()][0]:%Y-%m-%d} has several flows; give daily means.")
        flow = flow.set_axis(days)
        if step == "pentad" and days.day.isin(PENTAD_STARTS).all():
            flow = flow.reindex(calendar(days.min(), days.max(), step))
        else:
            flow = flow.reindex(calendar(days.min(), days.max(), "day"))
            if step == "pentad":
                into = flow.index.day - 1 - 5 * np.minimum((flow.index.day - 1) // 5, 5)
                groups = flow.groupby(flow.index - np.asarray(into, "m8[D]"))
                means = groups.mean()
                flow = means.where(groups.count() == lengths(means.index, step))
    elif step == "pentad" or season == "month":
        raise fk.DataError("Pentads and months need dates; give the flow on a DatetimeIndex.")
    lost = int(flow.isna().sum())
    note = fk.Note("{count} of {total} periods lack a day's flow and were left out.", count=lost, total=len(flow))
    return flow, [note] if lost else []


def seasons(flow: pd.Series, monthly: bool) -> Array:
    """Each period's season, counted from 0."""
    return np.asarray(flow.index.month) - 1 if monthly else np.zeros(len(flow), int)


@quiet
def resampled_moments(flow: pd.Series, monthly: bool, seed: Seed, replicates: int = REPLICATES) -> Array:
    """Count, mean, s.d., skew (divisor n) and lag-one correlation, as (5, 1 + replicates, seasons).

    The first row is the record's and the rest resample its years. Pairs never span two months or a gap.
    """
    season, width = seasons(flow, monthly), 12 if monthly else 1
    block = np.arange(len(flow)) * BLOCKS // len(flow)
    if isinstance(flow.index, pd.DatetimeIndex):
        year = np.asarray(flow.index.year) - flow.index[0].year
        block = year if monthly or year[-1] >= BLOCKS else block
    blocks, centre = block[-1] + 1, flow.mean()
    draws = np.random.default_rng(seed).multinomial(blocks, np.full(blocks, 1 / blocks), replicates)
    weights = np.vstack([np.ones(blocks), draws])

    def total(values: Array, used: Array) -> Array:
        return weights @ np.bincount((block * width + season)[used], values[used], blocks * width).reshape(-1, width)

    x = flow.to_numpy() - centre
    y = np.append(np.where(season[1:] == season[:-1], x[1:], np.nan), np.nan)
    single, paired = ~np.isnan(x), ~np.isnan(x + y)
    n, pairs = total(np.ones(len(x)), single), total(np.ones(len(x)), paired)
    if (pairs[0] < FEWEST_PAIRS).any():
        where = f"Month {pairs[0].argmin() + 1}" if monthly else "The record"
        raise fk.DataError(
            f"{where} has only {pairs[0].min():g} successive pairs of flows; give a longer daily record."
        )
    m1, m2, m3 = (total(power, single) / n for power in (x, x * x, x * x * x))
    a, b, aa, bb, ab = (total(term, paired) / pairs for term in (x, y, x * x, y * y, x * y))
    sd = np.sqrt(m2 - m1**2)
    if not (varies := sd[0] > 1e-7 * centre).all():
        where = f"in month {varies.argmin() + 1}" if monthly else "at all"
        raise fk.FitError(f"The flow does not vary {where}; fit the whole year, or another record.", "degenerate")
    rho = (ab - a * b) / np.sqrt((aa - a**2) * (bb - b**2))
    return np.stack([n, m1 + centre, sd, (m3 - 3 * m1 * m2 + 2 * m1**3) / sd**3, rho])
