"""A fit with its default summary on Osaka, for each built-in family and estimator, in times the GEV's by likelihood."""

import signal
import sys
import time
import warnings

import numpy as np

import freqkit as fk

RAIN, PATIENCE = fk.datasets.load("osaka"), 60


def seconds(family, method, runs=5):
    """The best of some runs, or of fewer if they are slow; NaN without a fit, and infinite if it is given up."""
    times = []
    while len(times) < runs and sum(times) < 0.06 * runs:
        start = time.process_time()
        signal.alarm(PATIENCE)
        try:
            str(fk.fit(RAIN, dist=family, method=method).summary())
        except fk.FreqkitError:
            return np.nan
        except KeyboardInterrupt:
            return np.inf
        finally:
            signal.alarm(0)
        times.append(time.process_time() - start)
    return min(times)


def main(*families):
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    names = fk.plugins().query("provider == 'freqkit'").groupby("kind")["name"].agg(list)
    seconds("gev", "mle")
    print(f"The GEV by likelihood takes {1e3 * (gev := seconds('gev', 'mle', 50)):.0f} ms.\n")
    print("| Family | " + " | ".join(names["estimator"]) + " |\n" + "|---" * (1 + len(names["estimator"])) + "|")
    for family in families or names["distribution"]:
        ratios = (f"{seconds(family, method) / gev:.0f}".replace("nan", "") for method in names["estimator"])
        print(f"| `{family}` | " + " | ".join(ratios).replace("inf", f"over {PATIENCE} s") + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
