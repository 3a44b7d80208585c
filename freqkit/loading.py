"""Open whatever freqkit saved. It sits above every kind of result, since it can return any."""

from collections.abc import Callable
from typing import Any, TypeAlias

from freqkit.contracts import DataError, PathLike
from freqkit.fields.restoring import restore_field
from freqkit.fields.results import FieldResults
from freqkit.models.attribution import Attribution
from freqkit.models.processes import ProcessResults
from freqkit.models.restoring import restore_attribution, restore_fit
from freqkit.models.results import Results
from freqkit.procedures.average import Average, restore_average
from freqkit.procedures.combination import Combination, restore_combination
from freqkit.procedures.idf import IDF, restore_idf
from freqkit.procedures.regional import Region, restore_region
from freqkit.storage.files import read_dataset
from freqkit.storage.processes import stored_process

Saved: TypeAlias = Results | Attribution | Average | Combination | FieldResults | ProcessResults | Region | IDF


def load(path: PathLike) -> Saved:
    """Open a saved fit, attribution, average, combination, field, process, region or IDF model.

    No code from the file is run.
    """
    dataset = read_dataset(path)
    restorers: dict[str, Callable[[Any], Saved]] = {
        "fit": restore_fit,
        "attribution": restore_attribution,
        "average": restore_average,
        "combination": restore_combination,
        "field": restore_field,
        "region": restore_region,
        "idf": restore_idf,
        "process": lambda stored: ProcessResults(*stored_process(stored)),
    }
    try:
        return restorers[dataset.attrs["freqkit_kind"]](dataset)
    except DataError:
        raise
    except (KeyError, ValueError, TypeError) as error:
        raise DataError(f"{path} is damaged or incomplete ({error!r}); copy or save it again.") from error
