"""Tables on standard output, notes on standard error, and files that never replace an input."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, cast

import click

import freqkit as fk
from freqkit.cli.console import with_flags


def check_outputs(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, an output that is an input, lies inside one, is named twice, or has no folder."""
    sources, seen = [path for path in inputs if path.exists()], set()
    for path in filter(None, outputs):
        place = path.resolve()
        for source in sources:
            same = path.exists() and path.samefile(source)
            if same or place.is_relative_to(source.resolve()) or source.resolve().is_relative_to(place):
                raise click.UsageError(f"Writing {path} would overwrite the input {source}; choose another name.")
        if place in seen:
            raise click.UsageError(f"Two outputs are named {path}; give each its own name.")
        if not place.parent.is_dir():
            raise click.UsageError(f"There is no folder {path.parent} to write {path.name} in; make it first.")
        seen.add(place)


def tell(notes: Iterable[str]) -> None:
    from freqkit.messages.summary import format_notes

    if found := [with_flags(note, click.get_current_context()) for note in notes]:
        click.echo(f"\n{format_notes(found)}", err=True)


def wrote(path: Path) -> None:
    click.echo(f"Wrote {path}", err=True)


def print_summary(summary: "fk.Summary") -> None:
    click.echo(summary.as_text(notes=False))
    tell(summary.notes)


def tidy(table: Any) -> Any:
    """A Series or frame with its index as columns."""
    table = table.to_frame(table.name or "value") if table.ndim == 1 else table
    table = table.set_axis([str(name) for name in table.columns], axis=1)
    unnamed = table.index.names == [None]
    if unnamed and table.index.dtype.kind in "iu":
        return table.reset_index(drop=True)
    table = table.rename_axis("time" if table.index.dtype.kind == "M" else "name") if unnamed else table
    return table.reset_index(drop=set(table.index.names) <= set(table.columns))


def print_table(table: Any, layout: str, path: Path | None = None) -> None:
    """To standard output, or to a .csv, .json or .xlsx file."""
    from freqkit.messages.summary import format_table
    from freqkit.presentation.reports import tabular
    from freqkit.storage.drafts import replacing

    table = tidy(table)
    if path is not None:
        fk.check_choice("ending of a table's file", layout := path.suffix.lower(), (".csv", ".json", ".xlsx"))
        with replacing(path) as draft:
            if layout == ".xlsx":
                tabular.write_workbook({"Table": table}, draft)
            else:
                draft.write_text(
                    tabular.as_csv(table) if layout == ".csv" else tabular.as_json(table), encoding="utf-8"
                )
        wrote(path)
    elif layout == "text":
        click.echo(format_table(table.set_index(table.columns[0]) if table.shape[1] > 1 else table))
    else:
        click.echo(_whole(tabular.as_csv(table) if layout == "csv" else tabular.as_json(table)), nl=False)


def _whole(text: str) -> str | bytes:
    """In UTF-8, where the console's own encoding would lose letters."""
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        return text.encode()
    return text


def draw(plot: Callable[[], Any], path: Path, language: str = "en") -> None:
    import matplotlib
    import numpy as np

    from freqkit.presentation.language import speaking
    from freqkit.storage.drafts import replacing

    fk.check_choice("ending of a plot's file", path.suffix.lower(), (".png", ".svg", ".pdf"))
    matplotlib.use("Agg")
    with speaking(language), replacing(path) as draft:
        np.ravel(plot())[0].figure.savefig(draft, dpi=150)
    wrote(path)


def present(subject: "fk.Results | fk.Average | fk.Analysis", levels: dict[str, Any], options: dict[str, Any]) -> None:
    """Show a fit or an analysis as the options of `options.presenting` ask."""
    from freqkit.fitted.fit import Fit
    from freqkit.models.facade import Facade, numbers_of
    from freqkit.presentation.findings import Findings, Subject
    from freqkit.presentation.reports import tabular
    from freqkit.presentation.reports.tables import tables_of
    from freqkit.presentation.reports.writing import write_report
    from freqkit.presentation.summaries.average import summarize_average
    from freqkit.presentation.summaries.choice import summarize_choices

    layout, command = options["layout"], click.get_current_context().meta["command"]
    numbers = numbers_of(cast(Facade[Subject], subject))
    plain_fit = isinstance(numbers, Fit) and layout == "text"
    findings = None if plain_fit and not options["report"] else Findings(numbers, **levels)
    if findings is None or plain_fit:
        print_summary(subject.summary(**levels))
    elif layout == "text":
        print_summary((summarize_average if isinstance(subject, fk.Average) else summarize_choices)(findings))
    else:
        found = tables_of(findings)
        notes = list(dict.fromkeys(found["notes"]["note"]))
        if layout == "csv":
            fk.check_choice("table of this result", options["table"], found)
            click.echo(_whole(tabular.as_csv(found[options["table"]])), nl=False)
        else:
            about = {"options": findings.options, "versions": findings.versions, "sha256": findings.checksums}
            click.echo(tabular.as_json({**found, "notes": notes, **about}), nl=False)
        tell(
            notes if len(findings.parts) == 1 else [*findings.gathered(lambda part: part.notes), *findings.across_parts]
        )
    for path in options["report"]:
        write_report(findings or numbers, path, lang=options["lang"], title=options["title"], command=command)
        wrote(path)
    if options["plot"]:
        limits = {name: levels[name] for name in ("ci", "alpha") if name in levels}
        draw(lambda: subject.plot(**limits), options["plot"], options["lang"])


def present_attribution(found: "fk.Attribution", options: dict[str, Any]) -> None:
    if options["layout"] == "text":
        print_summary(found.summary())
    else:
        print_table(found.table, options["layout"])
        tell(found.summary().notes)
    for path in options["report"]:
        found.report(
            path, lang=options["lang"], title=options["title"], command=click.get_current_context().meta["command"]
        )
        wrote(path)
    if options["plot"]:
        draw(found.plot, options["plot"], options["lang"])


def present_combination(found: "fk.Combination", levels: dict[str, Any], options: dict[str, Any]) -> None:
    if others := [name for name in levels if name not in ("periods", "at")]:
        raise click.UsageError(f"--{others[0]} does not apply to a combination here; leave it out.")
    if options["layout"] == "text":
        print_summary(found.summary(**levels))
    else:
        print_table(table := found.return_level(**levels), options["layout"])
        tell(table.attrs["notes"])
    for path in options["report"]:
        found.report(path, lang=options["lang"], title=options["title"], **levels)
        wrote(path)
    if options["plot"]:
        draw(lambda: found.plot(levels.get("at")), options["plot"], options["lang"])
