"""The ``freqkit`` command. The numerical libraries load only when a command runs, so ``--help`` is quick."""

import io
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import click

import freqkit as fk

READING = ("column", "encoding", "sheet", "time", "dayfirst", "decimal", "incomplete", "regulated")
# More values than this with no time column are a daily or hourly record that has lost its dates.
LONGEST_UNDATED = 2000
BLOCKING = ("year_start", "min_coverage")


class _Commands(click.Group):
    """Prints freqkit's errors and warnings as single lines, in terms of the command's own options."""

    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        with warnings.catch_warnings():
            warnings.simplefilter("default", fk.FreqkitWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(context)
            except fk.FreqkitError as error:
                raise click.ClickException(_with_flags(str(error))) from error


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {_with_flags(str(message))}", err=True)


def _with_flags(message: str) -> str:
    flags = "|".join(str(option.name) for option in analyze.params if isinstance(option, click.Option))
    return re.sub(
        rf"\b({flags})=('?)([\w.:-]*\w|)\2",
        lambda match: f"--{match[1].replace('_', '-')} {match[3]}".rstrip(),
        message,
    )


def _words(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> list[str] | None:
    return [word for value in values for word in re.split(r"[,\s]+", value) if word] or None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(fk.__version__, prog_name="freqkit")
def main() -> None:
    """Hydrologic frequency analysis: from annual maxima to design values.

    \b
    Examples:
      freqkit analyze --example osaka
      freqkit analyze peaks.csv --periods 50,100,200
    """


@main.command()
@click.argument("files", nargs=-1, type=click.Path(path_type=Path))
@click.option("--example", metavar="NAME", help="Use a bundled record: osaka or kyoto.")
@click.option("--column", metavar="NAME", help="The column of values, if there are several.")
@click.option(
    "--periods", metavar="T,...", multiple=True, callback=_words, help="Return periods to tabulate, in years."
)
@click.option("--period", metavar="T", default=100.0, help="The return period that decides.  [default: 100]")
@click.option(
    "--candidates",
    "--dist",
    metavar="NAME,...",
    multiple=True,
    callback=_words,
    help="Such as gev,gumbel or gev:lmoments.",
)
@click.option("--method", metavar="NAME", help="The estimator.  [default: maximum likelihood]")
@click.option("--screen", metavar="RULE", help="slsc (the default), top3 or simulated.")
@click.option("--limit", type=float, help="The largest SLSC that passes.  [default: 0.04]")
@click.option("--positions", metavar="NAME", help="Plotting positions: hazen (the default), cunnane, weibull, ...")
@click.option("--criterion", metavar="NAME", help="Choose by this criterion alone, such as aic.")
@click.option("--tail", metavar="SIDE", help="upper (the default), or lower for annual minima.")
@click.option("--zeros", metavar="RULE", help="mass makes years of zero a point mass.")
@click.option("--alpha", default=0.05, show_default=True, help="One minus the confidence of the limits.")
@click.option("--durations", metavar="D,...", multiple=True, callback=_words, help="Steps (1,2,3) or lengths (12h,3D).")
@click.option("--year-start", type=int, metavar="MONTH", help="The first month of a water year.")
@click.option("--min-coverage", type=float, help="The share of a year that must be observed.  [default: 0.9]")
@click.option("--encoding", metavar="NAME", help="The file's text encoding, if it is not to be detected.")
@click.option("--sheet", metavar="NAME", help="A workbook's sheet.")
@click.option("--time", metavar="NAME", help="The column of times.")
@click.option("--dayfirst", type=bool, help="Whether 01/02/2000 is the first of February: true or false.")
@click.option("--decimal", metavar="MARK", help="The decimal mark.")
@click.option("--incomplete", metavar="RULE", help="For values on too little data: missing, keep or lower_bound.")
@click.option("--regulated", type=bool, help="Whether to keep USGS peaks coded as regulated or urban.")
def analyze(files: tuple[Path, ...], example: str | None, alpha: float, durations: Any, **options: Any) -> None:
    """Fit the candidates to annual maxima, choose one, and print its design values.

    A daily or hourly record, in one file or several, is first reduced to its annual maxima.

    \b
    Examples:
      freqkit analyze --example osaka
      freqkit analyze peaks.csv --column peak_cfs --screen top3
      freqkit analyze peaks.csv --candidates gev:lmoments,gumbel --periods 10,100
      freqkit analyze daily_*.csv --durations 1,2,3
    """
    if bool(files) == (example is not None):
        raise click.UsageError("Give either a file or --example osaka.")
    options = {name: value for name, value in options.items() if value is not None}
    reading, blocking = (
        {name: options.pop(name) for name in names if name in options} for names in (READING, BLOCKING)
    )
    record = fk.read_record(files, **reading) if example is None else fk.datasets.load(example)
    extremes = fk.block_minima if options.get("tail") == "lower" else fk.block_maxima
    dated = hasattr(record.index, "year")
    if (durations or blocking) and not dated:
        raise click.UsageError("--durations, --year-start and --min-coverage need a daily or hourly record.")
    if not dated and record.index.name is None and len(record) > LONGEST_UNDATED:
        raise fk.DataError(
            f"{len(record)} values without years are too many for annual maxima; add their dates or years."
        )
    summaries = []
    for duration in durations or [None]:
        window = int(duration) if duration and duration.isdigit() else duration
        summary = fk.compare(extremes(record, window, **blocking) if dated else record, **options).summary(alpha)
        summary.title += f", duration {duration}" if duration else ""
        summaries.append(summary.as_text())
    click.echo("\n\n\n".join(summaries))


@main.command()
def plugins() -> None:
    """List the installed families, estimators, criteria, processes and readers."""
    table = fk.plugins()
    width = table["name"].str.len().max()
    for kind, name, provider in [table.columns, *table.itertuples(index=False)]:
        click.echo(f"{kind:<13} {name:<{width}}  {provider}")
