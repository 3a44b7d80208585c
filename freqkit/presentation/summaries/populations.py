"""The summary of several populations."""

import pandas as pd

from freqkit.contracts import CovariatesLike, Numbers
from freqkit.fitted.populations import Populations
from freqkit.messages.note import Note
from freqkit.messages.summary import Summary, format_value


def tables_of_populations(
    populations: Populations, periods: Numbers | None, at: CovariatesLike | None
) -> dict[str, pd.DataFrame]:
    """By caption. The first has the notes in its attrs."""
    members = {
        name: {
            "family": (fit := member.fit).dist.name,
            "method": fit.method,
            "values": fit.nobs,
            "years": member.years,
            "parameters": ", ".join(f"{key} {format_value(value)}" for key, value in fit.params.items()),
        }
        for name, member in populations.members.items()
    }
    return {
        Note("Return levels, with 95% limits"): populations.return_level(periods, at, "auto", 0.05, None, 0),
        Note("Shares of the risk"): populations.shares(periods, at),
        Note("Populations"): pd.DataFrame(members).T.rename_axis("population"),
    }


def summarize_populations(populations: Populations, periods: Numbers | None, at: CovariatesLike | None) -> Summary:
    tables = tables_of_populations(populations, periods, at)
    levels = next(iter(tables.values())).attrs
    facts = {"Limits": levels["ci"]} | ({"Units": populations.units} if populations.units else {})
    return Summary(Note("Several populations"), facts=facts, tables=tables, notes=levels["notes"])
