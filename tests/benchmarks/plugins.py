"""A fit with its default summary on Osaka, for families without derivatives, beside the GEV's."""

import sys
import time
from pathlib import Path

import numpy as np

import freqkit as fk

sys.path.insert(0, str(Path(__file__).parents[1] / "studies"))
from hard_families import Burr, Slade, Tcev

RAIN = fk.datasets.load("osaka")


def seconds(family):
    start = time.process_time()
    str(fk.fit(RAIN, dist=family).summary())
    return time.process_time() - start


def main():
    families = ("gev", Burr(), Slade(), Tcev(), "slade", "tcev")
    # In turns, so that a slow spell of the machine falls on all alike.
    times = np.min([[seconds(family) for family in families] for _ in range(15)], axis=0)
    print("| Family | Time, ms | Times the GEV |\n|---|---|---|")
    for family, own in zip(families, times, strict=True):
        print(f"| {getattr(family, 'name', family)} | {1e3 * own:.0f} | {own / times[0]:.1f} |")


if __name__ == "__main__":
    main()
