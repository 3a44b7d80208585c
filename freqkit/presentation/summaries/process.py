"""The summary of a fitted process."""

import pandas as pd

from freqkit.contracts import Estimated, Process
from freqkit.fitted.process import parameter_limits
from freqkit.messages.summary import Summary


def summarize_process(process: Process, params: Estimated, bse: Estimated) -> Summary:
    fit = process.require_fit("A summary")
    if params.ndim == 2:
        tables = {"Parameters": params, "Standard errors": bse}
    else:
        estimates = pd.DataFrame({"estimate": params, "se": bse})
        tables = {"Parameters, with 95% limits": estimates.join(parameter_limits(process, params, bse, 0.05))}
    return Summary(
        f"Process {process.name}",
        facts={"Observations": int(fit.nobs)} | {_caption(name): value for name, value in fit.settings.items()},
        tables=tables | {_caption(name): table for name, table in fit.tables.items()},
        notes=[*fit.warnings, *fit.notes],
    )


def _caption(name: str) -> str:
    return name.replace("_", " ").capitalize()
