"""A model's specification as plain data, and back. Nothing that is read from a file is ever run as code."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from freqkit import registry
from freqkit.contracts import DataError, Distribution, Estimator, ScipyFamily


def encode(family: Distribution, estimator: Estimator, **others: Any) -> str:
    """The specification as JSON."""
    return as_text({**family_to_plain(family), "method": estimator.name, "options": estimator.options, **others})


def family_to_plain(family: Distribution) -> dict[str, Any]:
    return {"dist": family.name, "scipy": isinstance(family, ScipyFamily)}


def family_from_plain(recipe: Mapping[str, Any]) -> Distribution:
    return registry.distribution(_scipy(recipe["dist"]) if recipe["scipy"] else str(recipe["dist"]))


def as_text(entries: Mapping[str, object]) -> str:
    return json.dumps(entries, default=_plain)


def decode(text: str) -> tuple[Distribution, Estimator, dict[str, Any]]:
    """The family, the estimator and the rest."""
    recipe = json.loads(text, object_hook=_revived)
    try:
        family = family_from_plain(recipe)
        estimator = registry.estimator(str(recipe["method"]))
    except DataError as error:
        raise DataError(f"The file needs a plugin that is not installed; install or register it. {error}") from None
    return family, estimator.with_options(**recipe["options"]), recipe


def _scipy(name: str) -> Any:
    from scipy import stats

    if not isinstance(found := getattr(stats, name, None), stats.rv_continuous):
        raise DataError(f"SciPy has no continuous distribution {name!r}.")
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "kwds") and hasattr(value, "dist"):
        return {"frozen_scipy": value.dist.name, "args": value.args, "kwds": value.kwds}
    raise DataError(f"{value!r} cannot be saved; use numbers, text or a frozen SciPy distribution.")


def _revived(entries: dict[str, Any]) -> Any:
    return (
        _scipy(entries["frozen_scipy"])(*entries["args"], **entries["kwds"]) if "frozen_scipy" in entries else entries
    )


def covariates_to_plain(frame: pd.DataFrame) -> dict[str, Any]:
    """Columns by name, with the order of any categories, which decides the reference level."""
    return {
        name: {
            "values": column.tolist(),
            "categories": column.cat.categories.tolist() if column.dtype == "category" else None,
        }
        for name, column in frame.items()
    }


def covariates_from_plain(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: column["values"]
        if column["categories"] is None
        else pd.Categorical(column["values"], column["categories"])
        for name, column in columns.items()
    }
