"""The report of an attribution: the event, and then the fit that it rests on."""

from functools import partial

import pandas as pd

from freqkit.contracts import PathLike
from freqkit.fitted.attribution import Event
from freqkit.presentation import plots
from freqkit.presentation.attribution import cautions, finding, rough, shown
from freqkit.presentation.findings import Findings
from freqkit.presentation.language import say, speaking, translated
from freqkit.presentation.reports.contents import document
from freqkit.presentation.reports.document import Block, Figure, Heading, Items, Table
from freqkit.presentation.reports.html import page
from freqkit.presentation.reports.tabular import write_workbook
from freqkit.presentation.reports.workbook import sheets_of
from freqkit.presentation.reports.writing import check_not_source, check_path
from freqkit.storage.drafts import replacing


def write_event_report(event: Event, path: PathLike, lang: str, title: str | None, command: str | None) -> None:
    path, asked = check_path(path), event.asked
    with speaking(lang), replacing(path) as draft:
        findings = Findings(event.fit, periods=[10, 100], at=pd.concat([event.now, event.then]), **asked._asdict())
        check_not_source(path, findings)
        if path.suffix.lower() == ".xlsx":
            notes = pd.DataFrame({"note": [*map(translated, [*finding(event), *cautions(event)])]})
            sheets = {say("Attribution"): event.table.reset_index(), say("Finding"): notes}
            write_workbook(sheets | sheets_of(findings, command), draft)
            return
        usual = document(findings, lang, title or say("Attribution of an event"), command)
        draft.write_text(page(usual._replace(blocks=[*_section(event), *usual.blocks])), encoding="utf-8", newline="\n")


def _section(event: Event) -> list[Block]:
    caption, confidence = say("The event"), 100 * (1 - event.asked.alpha)
    if event.asked.ci is not None:
        caption = say("The event, with {confidence:g}% limits", confidence=confidence)
    header = ["", say("Estimate"), say("Lower limit"), say("Upper limit")]
    return [
        Heading(say("Attribution")),
        Items([*map(translated, finding(event))]),
        Table(caption, header, [[translated(name), *map(rough, row)] for name, *row in shown(event).itertuples()]),
        Items([*map(translated, cautions(event))], caution=True),
        Figure(
            say("Return levels in the two climates. The dots are the event's return periods."),
            partial(plots.climates.of_event, event),
        ),
    ]
