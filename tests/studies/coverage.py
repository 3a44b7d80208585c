"""How often does the true 100-year level lie outside the 95% limits, on each side?"""

import sys
import warnings

import numpy as np

import freqkit as fk

PARENTS = {
    "gev, shape -0.2": fk.distribution("gev")(100, 30, -0.2),
    "gev, shape 0.1": fk.distribution("gev")(100, 30, 0.1),
    "gev, shape 0.3": fk.distribution("gev")(100, 30, 0.3),
    "logpearson3, skew 0.5": fk.distribution("logpearson3")(2, 0.15, 0.5),
}
METHODS = [("mle", "profile"), ("mle", "delta"), ("lmoments", "bootstrap")]


def misses(parent, samples, method, ci):
    limits = []
    for seed, sample in enumerate(samples):
        try:
            fit = fk.fit(sample, dist=parent.family, method=method)
        except fk.FitError:
            continue
        limits.append(fit.return_level(100, ci=ci, seed=seed).iloc[0, 2:].to_numpy())
    (lower, upper), truth = np.transpose(limits), parent.isf(0.01)
    lost = len(samples) - np.sum(lower <= upper)
    return f"{np.mean(truth < lower):.1%} / {np.mean(truth > upper):.1%}" + (f" ({lost} lost)" if lost else "")


def main(count=2000, size=30):
    warnings.simplefilter("ignore", fk.FreqkitWarning)
    print(f"| Parent | {' | '.join(', '.join(pair) for pair in METHODS)} |\n|---|---|---|---|")
    for name, parent in PARENTS.items():
        samples = parent.rvs((count, size), seed=1)
        print(f"| {name} | {' | '.join(misses(parent, samples, *pair) for pair in METHODS)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
