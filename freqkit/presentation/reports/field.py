"""The report of a field."""

from collections.abc import Callable, Mapping
from typing import Any

from freqkit.contracts import PathLike
from freqkit.presentation.reports.brief import Brief, write_brief
from freqkit.presentation.reports.document import Figure
from freqkit.presentation.summaries.field import Digest


def write_field_report(
    digest: Digest, maps: Mapping[str, Callable[..., Any]], path: PathLike, title: str | None
) -> None:
    """``maps`` are by caption, and take ``ax=``."""
    heading, facts, tables, notes = digest
    first, *others = (Figure(caption, lambda ax, draw=draw: draw(ax=ax)) for caption, draw in maps.items())  # type: ignore[misc]
    lead = [f"{name}: {value}" for name, value in facts.items()]
    write_brief(Brief(title or heading, (), first.caption, first.draw, tables, notes, lead, others), path, "en")
