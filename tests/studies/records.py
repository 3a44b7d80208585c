"""Fit 30 years of a real record, and judge the 100-year level on its other years.

It reads the collections under FREQKIT_REFERENCE_DIR. The argument is the number of random splits of each record.
The defaults of the average were tuned on every other record of 60 years or more, and the rest are reported apart.
"""

import multiprocessing
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import freqkit as fk

FITTED = 30
# The least years of a record. The last collection has none of 60, and was not used in tuning.
COLLECTIONS = {"hcdn_daily_flow": 60, "michigan_peak_flow": 60, "texas_hourly_rain": 60, "northeast_daily_rain": 55}


def level_of(results):
    return results.return_level(100, ci=None)["level"].iloc[0]


def levels(values):
    """A method that has no fit for these years gives none."""
    average = fk.average(values)
    found = {"Predictive level": average.predictive_level(100).iloc[0], "Averaged level": level_of(average)}
    others = {
        "The procedure": lambda: fk.compare(values, periods=100).best,
        "GEV by likelihood": lambda: fk.fit(values),
        "GEV by L-moments": lambda: fk.fit(values, method="lmoments"),
        "Log-Pearson III by moments": lambda: fk.fit(values, dist="logpearson3", method="moments", zeros="mass"),
    }
    for name, fit in others.items():
        try:
            found[name] = level_of(fit())
        except fk.FitError:
            found[name] = np.nan
    return found


def one_split(job):
    collection, number, record, split = job
    warnings.simplefilter("ignore", fk.FreqkitWarning)
    values = np.random.default_rng([14, number, split]).permutation(record / record.mean())
    rest, tuned = values[FITTED:], COLLECTIONS[collection] == 60 and number % 2 == 0
    return [
        (collection, tuned, number, split, method, np.mean(rest > q), np.mean((rest - q) * (0.99 - (rest < q))))
        for method, q in levels(values[:FITTED]).items()
    ]


def records():
    folder = Path(os.environ["FREQKIT_REFERENCE_DIR"]) / "data" / "collections"
    for collection, least in COLLECTIONS.items():
        table = pd.read_csv(folder / f"us_{collection}.csv", dtype={"station": str}).dropna(subset="value")
        long = [rows.to_numpy(float) for _, rows in table.groupby("station")["value"] if len(rows) >= least]
        yield from ((collection, number, record) for number, record in enumerate(long))


def scores(rows):
    """The share of years above the level, and the loss against the procedure's on the same splits."""
    table = rows.pivot(index=["collection", "number", "split"], columns="method", values=["above", "loss"])
    entries = {}
    for method, loss in table["loss"].items():
        has = loss.notna()
        ratio = loss[has].mean() / table["loss"]["The procedure"][has].mean()
        entries[method] = f"{100 * table['above'][method][has].mean():.2f}% / {ratio:.3f}"
        entries[method] += "" if has.all() else f" ({(~has).sum()})"
    return pd.Series(entries)


def main(splits=10):
    with multiprocessing.Pool() as pool:
        found = pool.map(one_split, [(*record, split) for record in records() for split in range(int(splits))], 20)
    columns = ["collection", "tuned", "number", "split", "method", "above", "loss"]
    rows = pd.DataFrame([row for rows in found for row in rows], columns=columns)
    long = rows[rows["collection"].map(COLLECTIONS) == 60]
    parts = {"60 years": long, "of those, held out": long[~long["tuned"]], **dict(list(rows.groupby("collection")))}
    named = {f"{name} ({len(part.groupby(['collection', 'number']))})": scores(part) for name, part in parts.items()}
    print(pd.DataFrame(named).reindex(rows["method"].unique()).to_csv(sep="|"))


if __name__ == "__main__":
    main(*sys.argv[1:])
