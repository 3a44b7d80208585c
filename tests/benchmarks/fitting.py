"""Time the main job against SciPy, in one run."""

import timeit

import numpy as np
from scipy import stats

import freqkit as fk


def best(job):
    return min(timeit.repeat(job, number=1, repeat=9))


def main():
    rain = fk.datasets.load("osaka").loc[1889:1980]
    fit = fk.fit(rain)
    assert np.isclose(stats.genextreme(*stats.genextreme.fit(rain)).logpdf(rain).sum(), fit.llf, rtol=1e-4)
    scipy = best(lambda: stats.genextreme.fit(rain))
    jobs = {
        "`scipy.stats.genextreme.fit`": lambda: stats.genextreme.fit(rain),
        "One GEV fit with standard errors": lambda: fk.fit(rain).bse,
        "Profile limits for three periods": lambda: fit.return_level([10, 100, 200]),
        "A bootstrap of 1,000": lambda: fit.bootstrap(100),
        "`compare`: 11 families, 1,023 fits": lambda: fk.compare(rain),
    }
    print("| Osaka, 92 values | ms | SciPy fits |\n|---|---|---|")
    for name, job in jobs.items():
        seconds = best(job)
        print(f"| {name} | {1e3 * seconds:.1f} | {seconds / scipy:.2f} |")


if __name__ == "__main__":
    main()
