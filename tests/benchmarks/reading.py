"""Hourly rain from CSV to annual maxima, beside a bare pandas.read_csv with date parsing."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import freqkit as fk


def best_time(job, path):
    times = []
    for _ in range(3):
        start = time.process_time()
        job(path)
        times.append(time.process_time() - start)
    return min(times)


def bare(path):
    return pd.read_csv(path, parse_dates=["time"])


def annual_maxima(path):
    return fk.block_maxima(fk.read_record(path))


def main():
    random = np.random.default_rng(1)
    print("| Years | Rows | pandas.read_csv, s | To annual maxima, s | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for years in (10, 100):
            times = pd.date_range("1920-01-01", f"{1919 + years}-12-31 23:00", freq="h", name="time")
            rain = random.exponential(2, len(times)).round(1) * (random.random(len(times)) < 0.1)
            path = Path(folder) / "rain.csv"
            pd.Series(rain, times, name="rain_mm").to_csv(path)
            theirs, ours = best_time(bare, path), best_time(annual_maxima, path)
            print(f"| {years} | {len(times):,} | {theirs:.3f} | {ours:.3f} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
