"""The built-in file formats."""

import freqkit as fk
from freqkit_readers.annual_csv import AnnualCsv


@fk.hookimpl
def freqkit_readers() -> list[type[fk.Reader]]:
    return [AnnualCsv]
