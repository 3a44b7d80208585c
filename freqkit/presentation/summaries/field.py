"""The summary of a field."""

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.contracts import Status
from freqkit.fitted.specification import Specification
from freqkit.messages.note import Note
from freqkit.presentation.notes import term_notes

Digest = tuple[str, dict[str, object], dict[str, pd.DataFrame], list[str]]


def digest_field(
    model: Specification,
    method: str,
    codes: xr.DataArray,
    params: xr.DataArray,
    time: xr.DataArray,
    units: str | None,
    pooling: pd.DataFrame | None,
) -> Digest:
    """The title, facts, tables and notes."""
    statuses, names = np.ravel(codes).astype(int), model.coefficient_names
    counts = pd.DataFrame({"cells": np.bincount(statuses, minlength=len(Status))}, [*map(str, Status)])
    estimates = pd.DataFrame(params.to_numpy().reshape(-1, len(names))[statuses == Status.CONVERGED], columns=names)
    spread = estimates.quantile([0.05, 0.5, 0.95]).T.set_axis(["5%", "median", "95%"], axis=1)
    facts: dict[str, object] = {"Cells": " x ".join(f"{size} {dim}" for dim, size in codes.sizes.items()) or 1}
    facts |= {
        "Along": f"{time.size} {time.name}",
        "Sample": model.sample.meaning.in_words,
        "Formula": model.formula,
        "Units": units,
    }
    tables = {"Statuses": counts, "Estimates in the converged cells": spread}
    notes = [*model.sample.meaning.doubts, Note("Degenerate cells are empty, constant or too short.")]
    if pooling is not None:
        tables["Pooling"] = pooling
        notes.append(
            Note("A coefficient is the cell's own by that share, and else its neighbours' within about that reach.")
        )
    return (
        f"{model.dist.name} fitted by {method} in each cell"
        if pooling is None
        else f"{model.dist.name}, pooled over neighbours",
        {name: value for name, value in facts.items() if value},
        tables,
        [*notes, *filter(None, [model.dist.convention]), *term_notes(model)],
    )
