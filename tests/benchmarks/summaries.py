"""A fit with its default summary on Osaka, for each built-in family and estimator, in times the GEV's by likelihood."""

import sys
import time
import warnings

import numpy as np

import freqkit as fk

RAIN = fk.datasets.load("osaka")


def seconds(family, method, patience=0.3):
    times = []
    while sum(times) < patience and len(times) < 5 * patience / 0.3:
        start = time.process_time()
        try:
            str(fk.fit(RAIN, dist=family, method=method).summary())
        except fk.FreqkitError:
            return np.nan
        times.append(time.process_time() - start)
    return min(times)


def main(*families):
    warnings.simplefilter("ignore")
    names = fk.plugins().query("provider == 'freqkit'").groupby("kind")["name"].agg(list)
    seconds("gev", "mle")
    print(f"The GEV by likelihood takes {1e3 * (gev := seconds('gev', 'mle', 3)):.0f} ms.\n")
    print("| Family | " + " | ".join(names["estimator"]) + " |\n" + "|---" * (1 + len(names["estimator"])) + "|")
    for family in families or names["distribution"]:
        ratios = (f"{seconds(family, method) / gev:.0f}".replace("nan", "") for method in names["estimator"])
        print(f"| `{family}` | " + " | ".join(ratios) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
