"""A sample as a Dataset with a plain description, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from freqkit.records.censored import Censored
from freqkit.records.sample import Sample

SCHEME = ("floor", "ceiling", "step", "historic")

KEPT_ATTRS = ("units", "station", "source", "threshold", "years", "title", "hours", "checksums")


def sample_dataset(sample: Sample) -> tuple[xr.Dataset, dict[str, object]]:
    columns = {"value": sample.values}
    if (censored := sample.censored) is not None:
        columns = {name: getattr(censored, name) for name in ("lower", "upper", *SCHEME)}
    labels = np.asarray(sample.index)
    labels = (
        labels
        if labels.dtype.kind in "fiuM" or isinstance(sample.index, xr.CFTimeIndex)
        else np.array([*map(str, sample.index)])
    )
    described: dict[str, object] = {
        "name": sample.name,
        "index": sample.index.name,
        "attrs": {key: sample.attrs[key] for key in KEPT_ATTRS if key in sample.attrs},
        "notes": sample.notes,
        "extremes": censored.unknown_extremes if censored is not None else None,
    }
    return xr.Dataset(
        {name: ("row", values) for name, values in columns.items()}, {"label": ("row", labels)}
    ), described


def stored_sample(dataset: xr.Dataset, spec: Mapping[str, Any]) -> Sample:
    index = dataset["label"].to_index().rename(spec["index"])
    censored = None
    if "value" in dataset:
        values = dataset["value"].to_numpy()
    else:
        censored = Censored(*(pd.Series(dataset[end].to_numpy(), index) for end in ("lower", "upper")))
        vars(censored).update({name: dataset[name].to_numpy() for name in SCHEME})
        censored.unknown_extremes = tuple(spec["extremes"])
        values = Sample.of(censored).values
    return Sample(values, index, spec["name"], spec["attrs"], censored, tuple(spec["notes"]))
