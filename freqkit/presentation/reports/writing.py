"""Write the report of a fit, a comparison or an analysis."""

from pathlib import Path
from typing import Any

from freqkit.contracts import DataError, PathLike, check_choice
from freqkit.presentation.findings import Findings, Subject
from freqkit.presentation.language import speaking
from freqkit.presentation.reports.tabular import write_workbook
from freqkit.presentation.reports.workbook import sheets_of
from freqkit.records.sources import checksum
from freqkit.storage.drafts import replacing

SUFFIXES = (".html", ".htm", ".xlsx")


def check_path(path: PathLike) -> Path:
    if (path := Path(path)).suffix.lower() not in SUFFIXES:
        raise DataError(f"A report cannot be written as {path.name}; end its name in .html or .xlsx.")
    return path


def check_not_source(path: Path, findings: Findings) -> None:
    if path.exists() and checksum(path) in findings.checksums.values():
        raise DataError(f"{path} is the file that the data came from; write the report to another.")


def write_report(
    subject: Subject | Findings,
    path: PathLike,
    *,
    lang: str,
    title: str | None = None,
    command: str | None = None,
    **options: Any,
) -> None:
    path = check_path(path)
    for name in options:
        check_choice("option of report", name, ("periods", "aep", "at", "ci", "alpha", "replicates", "seed"))
    with speaking(lang), replacing(path) as draft:
        findings = subject if isinstance(subject, Findings) else Findings(subject, **options)
        check_not_source(path, findings)
        if path.suffix.lower() == ".xlsx":
            write_workbook(sheets_of(findings, command), draft)
        else:
            from freqkit.presentation.reports.contents import document
            from freqkit.presentation.reports.html import page

            draft.write_text(page(document(findings, lang, title, command)), encoding="utf-8", newline="\n")
