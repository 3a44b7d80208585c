"""Write the report of a fit, a comparison or an analysis."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from freqkit.contracts.errors import DataError, check_choice
from freqkit.contracts.note import Note
from freqkit.display.language import say, speaking, translated
from freqkit.inference.presenting.findings import Findings
from freqkit.records.sources import checksum
from freqkit.records.writing import replacing
from freqkit.report import tables

SUFFIXES = (".html", ".htm", ".xlsx")
SHEETS = {
    "levels": Note("Design values"),
    "parameters": Note("Parameters"),
    "candidates": Note("Candidates"),
    "jackknife": Note("Levels of all candidates"),
    "screening": Note("Screening"),
    "sample": Note("Data"),
    "notes": Note("Notes"),
}
COLUMNS = {
    "duration": Note("Duration"),
    "period": Note("Return period (years)"),
    "level": Note("Level"),
    "se": Note("Standard error"),
    "lower": Note("Lower limit"),
    "upper": Note("Upper limit"),
    "ci": Note("Kind of limits"),
    "units": Note("Units"),
    "family": Note("Distribution"),
    "method": Note("Estimator"),
    "parameter": Note("Parameter"),
    "estimate": Note("Estimate"),
    "candidate": Note("Candidate"),
    "status": Note("Status"),
    "llf": Note("Log-likelihood"),
    "aic": "AIC",
    "slsc": "SLSC",
    "passed": Note("Passed"),
    "chosen": Note("Chosen"),
    "reason": Note("Reason"),
    "bias": Note("Bias"),
    "corrected": Note("Corrected level"),
    "test": Note("Test"),
    "statistic": Note("Statistic"),
    "pvalue": Note("p-value"),
    "significant": Note("Significant"),
    "finding": Note("Finding"),
    "year": Note("Year"),
    "value": Note("Value"),
    "note": Note("Notes"),
}


def check_path(path: str | os.PathLike[str]) -> Path:
    if (path := Path(path)).suffix.lower() not in SUFFIXES:
        raise DataError(f"A report cannot be written as {path.name}; end its name in .html or .xlsx.")
    return path


def write(
    subject: Any, path: Any, *, lang: str, title: str | None = None, command: str | None = None, **options: Any
) -> None:
    path = check_path(path)
    for name in options:
        check_choice("option of report", name, ("periods", "aep", "at", "ci", "alpha", "replicates", "seed"))
    with speaking(lang), replacing(path) as draft:
        findings = subject if isinstance(subject, Findings) else Findings(subject, **options)
        if path.exists() and checksum(path) in findings.checksums.values():
            raise DataError(f"{path} is the file that the data came from; write the report to another.")
        if path.suffix.lower() == ".xlsx":
            tables.write_workbook(_sheets(findings, command), draft)
        else:
            from freqkit.inference.presenting.sections import document
            from freqkit.report.html import page

            draft.write_text(page(document(findings, lang, title, command)), encoding="utf-8", newline="\n")


def _sheets(findings: Findings, command: str | None) -> dict[str, pd.DataFrame]:
    headings = {name: translated(heading) for name, heading in COLUMNS.items()}
    sheets = {translated(SHEETS[name]): table.rename(columns=headings) for name, table in findings.tables().items()}
    about = [*findings.subject_facts, *findings.provenance(command)]
    return sheets | {say("About"): pd.DataFrame(about, columns=[say("Item"), say("Value")])}
