"""A fit with its default summary on Osaka, for families without derivatives, beside the GEV's."""

import sys
import time
from pathlib import Path

import freqkit as fk

sys.path.insert(0, str(Path(__file__).parents[1] / "studies"))
from hard_families import Burr, Slade, Tcev

RAIN = fk.datasets.load("osaka")


def seconds(family):
    times = []
    for _ in range(5):
        start = time.process_time()
        str(fk.fit(RAIN, dist=family).summary())
        times.append(time.process_time() - start)
    return min(times)


def main():
    gev = seconds("gev")
    print("| Family | Time, ms | Times the GEV |\n|---|---|---|")
    for family in ("gev", Burr(), Slade(), Tcev(), "slade", "tcev"):
        print(f"| {getattr(family, 'name', family)} | {1e3 * (own := seconds(family)):.0f} | {own / gev:.1f} |")


if __name__ == "__main__":
    main()
