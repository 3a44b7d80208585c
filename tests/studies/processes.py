"""The processes on real records: flow duration, monthly means, storm depths and forecast coverage."""

import os
import warnings
from pathlib import Path

import pandas as pd

import freqkit as fk

VARIANTS = {
    "No base flow": ("shot_noise", {}),
    "Model I": ("shot_noise", {"baseflow": "averaged"}),
    "Model II": ("shot_noise", {"baseflow": "continuous"}),
    "Double": ("double_shot_noise", {}),
    "Double, whole year": ("double_shot_noise", {"season": None}),
    "Double, whole year, envelope": ("double_shot_noise", {"season": None, "method": "envelope"}),
}


def wildcat(folder):
    path = folder / "data/agency/nwis_daily_03335000_wildcat.rdb"
    table = pd.read_csv(path, sep="\t", comment="#", dtype=str).iloc[1:]
    flow = pd.to_numeric(table.iloc[:, 3], errors="coerce").set_axis(pd.to_datetime(table["datetime"]))
    return flow["1955":"2014"]


def gauges(folder):
    table = pd.read_csv(folder / "data/series/takamatsu_hourly.csv", index_col=0, parse_dates=True, dtype=str)
    takamatsu = pd.to_numeric(table["降水量(mm)"].replace("--", "0"), errors="coerce")
    table = pd.read_csv(folder / "data/series/dwd_potsdam_03987_hourly.csv.gz")
    potsdam = table["R1"].set_axis(pd.to_datetime(table["MESS_DATUM"].astype(str), format="%Y%m%d%H"))
    return {"Takamatsu": takamatsu, "Potsdam": potsdam.where(potsdam >= 0)}


def main():
    folder = Path(os.environ["FREQKIT_REFERENCE_DIR"])
    warnings.simplefilter("ignore", fk.FreqkitWarning)
    print("| Model | Overall mean | Worst month's mean | Flow exceeded 5% | 50% | 95% |\n" + "|---" * 6 + "|")
    for label, (name, options) in VARIANTS.items():
        fit = fk.fit_process(wildcat(folder), name, step="pentad", **{"season": "month"} | options)
        error = fit.validate(years=5000, seed=1)["error"]
        cells = [error["mean", "all"], max(error["monthly mean"], key=abs)]
        cells += [error["duration", share] for share in ("5%", "50%", "95%")]
        print(f"| {label} | " + " | ".join(f"{cell:+.1%}" for cell in cells) + " |")
    print("\n| Gauge | Storms | Mean depth, observed | Simulated | Next hour | Rest of storm | Pairs | Exact | Ratio |")
    print("|---" * 9 + "|")
    for label, rain in gauges(folder).items():
        storm, pair = fk.fit_process(rain, "lognormal_storm"), fk.fit_process(rain, "bivariate_gamma")
        depths = [storms.sum(axis=1).mean() for storms in (fk.storms(rain, min_depth=10), storm.simulate(20_000))]
        covered = [" | ".join(f"{x:.0%}" for x in fit.backtest(alpha=0.1)["coverage"]) for fit in (storm, pair)]
        print(
            f"| {label} | {storm.nobs} | {depths[0]:.1f} | {depths[1]:.1f} "
            f"| {covered[0]} | {pair.nobs} | {covered[1]} |"
        )
    recovery()


def recovery():
    double = fk.process("double_shot_noise")
    true = pd.Series(dict(double.example))
    print("\n| Double shot noise | " + " | ".join(true.index) + " |\n" + "|---" * 7 + "|")
    records = [double(**true).simulate(20_000, seed=seed) for seed in range(10)]
    for method in ("simulation", "envelope"):
        fits = pd.DataFrame([fk.fit_process(flow, double, method=method).params for flow in records])
        error = ((fits[true.index] / true - 1) ** 2).mean() ** 0.5
        print(f"| {method} | " + " | ".join(f"{cell:.0%}" for cell in error) + " |")


if __name__ == "__main__":
    main()
