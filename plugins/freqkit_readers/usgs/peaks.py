"""Apply the peak codes, and PeakFQ's settings, to annual peaks."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import freqkit as fk
from freqkit_readers.tables.cells import parse_numbers
from freqkit_readers.tables.dates import refuse
from freqkit_readers.usgs.psf import Settings, read_settings


@dataclass(frozen=True)
class PeakReader(fk.Reader):
    """The options of a file of coded peaks.

    Attributes:
        regulated: Whether to keep regulated and urbanised peaks (codes 6 and C).
        thresholds: Rows ``(first_year, last_year, lower)``, after any in the settings file.
        psf: PeakFQ's settings file; by default the one of the same name beside the peaks. False for none.
    """

    regulated: bool | None = None
    thresholds: Sequence[Sequence[float]] = ()
    psf: str | Path | bool = True

    def tabulate(self, rows: pd.DataFrame, source: fk.Source, station: str | None) -> pd.DataFrame:
        """From text in the columns site, date, peak, code, stage and since, indexed by line."""
        file = source.path.name
        if rows.empty:
            return pd.DataFrame()
        if len(sites := rows["site"].unique()) > 1:
            raise fk.DataError(f"{file} holds the sites {', '.join(sites[:8])}; save one site to a file.")
        when = rows["date"].str.extract(r"^(\d{4})(?:-?(0\d|1[0-2])(?:-?\d\d)?)?$").astype(float)
        refuse(rows["date"], when[0].isna().to_numpy(), file, "date")
        years = pd.Index((when[0] + (when[1] >= 10)).astype(int), name="year")
        flows, facts = parse_numbers(rows["peak"], "peak_va", file, ".", times=years)
        if "error" in facts:
            raise fk.DataError(facts["error"])
        # The survey writes no code for a missing flow, so 9999 is a flow.
        flows = pd.to_numeric(rows["peak"], errors="coerce").fillna(flows).where(lambda flow: flow >= 0)
        table = pd.DataFrame(
            {"peak_va": flows.astype(float), "peak_cd": rows["code"]}
            | {"gage_ht": pd.to_numeric(rows["stage"], errors="coerce")}
        ).set_axis(years)
        measured = table.dropna(subset="peak_va")
        measured = measured[~measured.reset_index().duplicated(["year", "peak_va"]).to_numpy()]
        if measured.index.has_duplicates:
            year = measured.index[measured.index.duplicated()][0]
            raise fk.DataError(f"{file} has two peaks in water year {year}; keep the larger.")
        settings = read_settings(source.path, self.psf, sites[0])
        facts = {"notes": settings.notes}
        if len(bare := years.difference(measured.index)):
            facts["notes"].append(fk.Note("Years with a stage but no flow, left out: {years}.", years=_listed(bare)))
        for year, since in zip(years, rows["since"], strict=True):
            if since and not (settings.thresholds or self.thresholds):
                facts["notes"].append(
                    fk.Note(
                        "The peak of {year} is the highest since {since}; a perception threshold would use that.",
                        year=int(year),
                        since=since,
                    )
                )
        peaks = self._apply_codes(measured, settings, facts)
        # A historic flood known only by its stage did not stay below any threshold.
        unmeasured = table.index[table["peak_cd"].str.contains("7").astype(bool)].intersection(bare)
        facts["flood_record"]["thresholds"] += [(int(year), int(year), 0.0) for year in unmeasured]
        table = table[~table.index.duplicated(keep=False) | table["peak_va"].notna()]
        table = table[~table.index.duplicated()].reindex(years.union(peaks.index).unique().rename("year"))
        table["peak_va"] = peaks
        table.attrs = {
            "station": station or sites[0],
            "checksums": settings.checksums,
            "column": "peak_va",
            "columns": {
                "peak_va": facts | {"units": "cfs", "title": fk.Note("Annual peak flow")},
                "gage_ht": {"units": "ft"},
            },
        }
        return table

    def _apply_codes(self, table: pd.DataFrame, settings: Settings, facts: dict[str, Any]) -> pd.Series:
        """The exact peaks. Intervals, historic years and thresholds go into ``facts``."""
        notes = facts["notes"]
        flows = table["peak_va"].to_dict() | settings.peaks
        codes = {year: set(re.findall(r"B[dm]?|\w", code)) for year, code in table["peak_cd"].items()}
        regulated = settings.regulated if self.regulated is None else self.regulated
        thresholds = [*settings.thresholds, *map(tuple, self.thresholds)]
        perceived = [(row[0], row[1]) for row in thresholds if row[2] > 0]

        def having(*wanted: str) -> list[int]:
            return [year for year in flows if codes.get(year, set()) & set(wanted)]

        def drop(years: list[int]) -> str:
            for year in years:
                del flows[year]
                # A flood that is left out must not count as a year that stayed below the threshold.
                thresholds.append((year, year, 0.0))
            return _listed(years)

        if years := [year for year in flows if not settings.first <= year <= settings.last]:
            notes.append(fk.Note("Peaks outside the period of the settings, left out: {years}.", years=drop(years)))
        if years := having("3", "O"):
            notes.append(fk.Note("Dam failures and opportunistic peaks, left out: {years}.", years=drop(years)))
        if not regulated and (years := having("6", "C")):
            notes.append(fk.Note("Regulated or urbanised peaks, left out: {years}.", years=drop(years)))
            warnings.warn(f"{notes[-1]} Keep them with regulated=True.", fk.FreqkitWarning, stacklevel=2)
        if years := [
            year
            for year in having("7")
            if not any(first - 1 <= year <= last + 1 for first, last in perceived)
            and not (perceived and any(row[0] <= year <= row[1] for row in settings.thresholds))
        ]:
            notes.append(
                fk.Note(
                    "Historic peaks without a perception threshold, left out because alone they would bias the "
                    "fit upwards: {years} (the largest is {flow:g}).",
                    flow=max(flows[year] for year in years),
                    years=drop(years),
                )
            )
            warnings.warn(f"{notes[-1]} Use them with thresholds=.", fk.FreqkitWarning, stacklevel=2)
        if years := having("1"):
            notes.append(fk.Note("Daily means used as peaks: {years}.", years=_listed(years)))
        if years := having("5"):
            notes.append(fk.Note("Peaks regulated to an unknown degree, and kept: {count}.", count=len(years)))
        historic = having("7")
        intervals = {year: (0.0, flows[year]) for year in having("4")}
        intervals |= {year: (flows[year], math.inf) for year in having("8")} | settings.intervals
        if intervals:
            notes.append(fk.Note("Peaks known only by their bounds: {years}.", years=_listed(sorted(intervals))))
        facts["flood_record"] = {
            "historic": historic,
            "intervals": [(year, *ends) for year, ends in intervals.items()],
            "thresholds": [*((year, year, 0.0) for year in historic), *thresholds],
        }
        if settings.fit_options:
            facts["fit_options"] = settings.fit_options
        return pd.Series({year: flow for year, flow in flows.items() if year not in intervals}, dtype=float)


def _listed(years: Any) -> str:
    return ", ".join(map(str, years[:12])) + f", ... ({len(years)})" * (len(years) > 12)
