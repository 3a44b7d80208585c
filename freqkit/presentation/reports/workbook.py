"""The report as a workbook: its sheets and their headings."""

import pandas as pd

from freqkit.messages.note import Note
from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say, translated
from freqkit.presentation.reports.tables import tables_of

SHEETS = {
    "levels": Note("Design values"),
    "averaged": Note("Averaged design values"),
    "weights": Note("Weights of the families"),
    "parameters": Note("Parameters"),
    "candidates": Note("Candidates"),
    "jackknife": Note("Levels of all candidates"),
    "screening": Note("Screening"),
    "sample": Note("Data"),
    "notes": Note("Notes"),
}

COLUMNS = {
    "duration": Note("Duration"),
    "level": Note("Level"),
    "se": Note("Standard error"),
    "lower": Note("Lower limit"),
    "upper": Note("Upper limit"),
    "predictive": Note("Predictive level"),
    "weight": Note("Weight"),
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


def sheets_of(findings: Findings, command: str | None) -> dict[str, pd.DataFrame]:
    headings = {name: translated(heading) for name, heading in COLUMNS.items()}
    headings["period"] = translated(findings.parts[0].fit.sample.meaning.period_axis)
    tables = sorted(tables_of(findings).items(), key=lambda item: item[0] != "averaged")
    sheets = {translated(SHEETS[name]): table.rename(columns=headings) for name, table in tables}
    about = [*findings.subject_facts, *findings.provenance(command)]
    return sheets | {say("About"): pd.DataFrame(about, columns=[say("Item"), say("Value")])}
