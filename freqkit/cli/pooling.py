"""The commands that pool across sites and across durations."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import freqkit as fk
from freqkit.cli import inputs, outputs
from freqkit.cli import options as shared
from freqkit.cli.options import PATH, listed, literal, named, taken

if TYPE_CHECKING:
    from freqkit.presentation.summaries.digest import Digest

USUAL_DURATIONS = ("5min", "10min", "15min", "20min", "30min", "1h", "2h", "3h", "6h", "12h", "24h", "48h", "72h")

pooling = shared.together(
    listed("--periods", kind=float, metavar="10,100", help="Return periods to tabulate, in years."),
    click.option("--alpha", type=float, default=0.05, help="One minus the confidence of the limits.  [default: 0.05]"),
    click.option("--seed", type=click.IntRange(0), help="For the simulations.  [default: 0]"),
    shared.formatting,
    click.option("--table", default="levels", metavar="NAME", help="What --format csv gives.  [default: levels]"),
    shared.publishing,
    click.option("--save", type=PATH, help="Save the result, for `freqkit show` or Python: .nc or .zarr."),
    shared.calendar,
    shared.reading,
)


@click.command(short_help="Pool several sites by regional L-moment analysis.")
@click.option("--by", metavar="NAME", help="For a long table: the column of stations.")
@listed("--sites", kind=str, metavar="A,B,C", help="Use only these sites.")
@click.option("--dist", metavar="NAME", help="The growth curve's family.  [default: that with the least |Z|]")
@click.option("--duration", type=literal, metavar="D", help="For dated records: a moving window, such as 3D.")
@click.option("--near", metavar="SITE", help="Pool the sites most like this one, or like a place: lat=46.5,lon=-88.")
@click.option("--station-years", type=float, help="How many --near gathers.  [default: 500]")
@click.option(
    "--clusters", type=int, metavar="COUNT", help="Divide the sites into clusters, and list each one's tests."
)
@listed("--like", kind=str, metavar="lat,lon", help="The columns that tell how alike sites are.  [default: lat,lon]")
@click.option("--site-table", type=PATH, help="A CSV file of those columns, whose first column names the sites.")
@click.option("--index", type=float, metavar="MEAN", help="Add an ungauged site with this mean annual maximum.")
@click.option("--index-se", type=float, help="The standard error of that mean.")
@click.option("--correlation", type=float, help="One correlation for all pairs of sites.  [default: estimated]")
@click.option("--replicates", type=int, help="Simulated regions for the tests.  [default: 500]")
@pooling
def regional(files: tuple[Path, ...], **options: Any) -> None:
    """Test a group of sites, and give each its design values from one growth curve.

    FILES are a table with a column a site, a long table with --by, or a file a station.

    \b
    Examples:
      freqkit regional gauges.csv --report region.html
      freqkit regional station_*.csv --duration 3D --report region.html --lang ja
      freqkit regional peaks.csv --by station --column value --near 04040500
      freqkit regional peaks.csv --by station --column value --clusters 8 --like lat,lon,log_area
    """
    _check_outputs([*files, options["site_table"]], options)
    grouped = options["near"] is not None or options["clusters"] is not None
    if not grouped and (options["like"] or options["site_table"]):
        raise click.UsageError("--like and --site-table go with --near or --clusters.")
    if options["near"] is None and options["station_years"] is not None:
        raise click.UsageError("--station-years goes with --near.")
    reading = inputs.reader_options(options) | taken(options, "by")
    table, fitting = _sites(files, reading, options), taken(options, "dist", "replicates", "correlation", "seed")
    if options["clusters"] is not None:
        if any(options[name] for name in ("near", "report", "plot", "save", "index", "periods")):
            raise click.UsageError("--clusters only lists the clusters; for one's levels or report, give its --sites.")
        clusters = fk.cluster_sites(table, _characteristics(files, reading, options), options["clusters"], **fitting)
        _list_clusters(clusters, options["layout"])
        return
    if grouped:
        target: Any = options["near"]
        if "=" in target:
            target = {
                name.strip(): literal(text) for name, _, text in (each.partition("=") for each in target.split(","))
            }
        fitting |= taken(options, "station_years")
        region = fk.similar_sites(table, _characteristics(files, reading, options), target, **fitting)
    else:
        region = fk.regional(table, **fitting)
    present_region(region, options)


@click.command(short_help="Rain intensity by duration and frequency; design storms.")
@listed("--durations", kind=str, metavar="10min,1h,1D", help="Durations to fit.  [default: the usual ones, to 72h]")
@listed("--for-durations", kind=str, metavar="45min,4h", help="Durations to tabulate.  [default: those fitted]")
@click.option("--model", metavar="FORM", help="simple, offset, multiscaling or full.  [default: by leaving out years]")
@click.option("--dist", metavar="NAME", help="gev (the default) or gumbel.")
@click.option("--intensities", is_flag=True, help="The table of maxima holds intensities per hour.")
@click.option("--fixed-interval", metavar="STEP", help="Correct maxima read at this step, such as 1D, to sliding ones.")
@listed("--factor", kind=str, metavar="NAME,...", help="Covariates, or year, whose exponential multiplies the depths.")
@click.option("--covariates", type=PATH, help="A table of them by year, unless they are in the table of maxima.")
@named("--at", help="Covariates for the levels, such as year=2050.")
@click.option("--storm", metavar="PERIOD,LENGTH", help="Add a design storm, such as 100,24h.")
@click.option("--step", metavar="LENGTH", help="The storm's step.  [default: the shortest duration]")
@click.option(
    "--peak", type=literal, metavar="WHEN", help="early, central (the default), late, or a share of the storm."
)
@click.option("--hyetograph", type=PATH, multiple=True, help="Write the storm: .csv, or .dat for SWMM.")
@pooling
def idf(files: tuple[Path, ...], **options: Any) -> None:
    """Fit rain of all durations with one model: curves, tables, formulas and design storms.

    FILES hold a record of rain, or annual maximum depths with a column a duration (10min, 1h, 1D).

    \b
    Examples:
      freqkit idf hourly.csv --units mm --report idf.html
      freqkit idf maxima.csv --storm 100,24h --step 1h --peak late --hyetograph storm.dat
      freqkit idf daily.csv --durations 1D,2D,3D,5D --fixed-interval 1D
      freqkit idf maxima.csv --factor gmst --covariates gmst.csv --at gmst=2
    """
    from freqkit.presentation.reports.storm import check_storm_path

    _check_outputs([*files, options["covariates"]], options, *map(check_storm_path, options["hyetograph"]))
    if not options["storm"] and (options["hyetograph"] or options["step"] or options["peak"] is not None):
        raise click.UsageError("Say which storm, as in --storm 100,24h.")
    maxima = _maxima(files, options)
    covariates = fk.read_table(options["covariates"]) if options["covariates"] else None
    if beside := [name for name in options["factor"] or () if name in maxima and covariates is None]:
        maxima, covariates = maxima.drop(columns=beside), maxima[beside]
    fitting = taken(options, "dist", "factor", "fixed_interval", "intensities", "seed")
    present_idf(fk.fit_idf(maxima, options["model"], covariates=covariates, **fitting), options)


def present_region(region: "fk.Region", options: dict[str, Any]) -> None:
    from freqkit.models.facade import numbers_of
    from freqkit.presentation.reports.pooling import write_region_report
    from freqkit.presentation.summaries.region import digest_of_region

    periods, alpha, index = options["periods"], options["alpha"], taken(options, "index", "index_se")
    ungauged = region.return_level(periods, alpha, **index) if index else None
    digest = digest_of_region(numbers_of(region), periods, alpha, ungauged)
    _present(
        region,
        digest,
        lambda path: write_region_report(numbers_of(region), digest, alpha, path, options["lang"], options["title"]),
        lambda: region.plot(alpha=alpha),
        options,
    )


def present_idf(curves: "fk.IDF", options: dict[str, Any]) -> None:
    from freqkit.models.facade import numbers_of
    from freqkit.presentation.reports.pooling import write_idf_report
    from freqkit.presentation.reports.storm import write_storm
    from freqkit.presentation.summaries.idf import digest_of_idf

    periods, at, alpha, storm = options["periods"], options["at"], options["alpha"], None
    if options.get("storm"):
        period, _, length = options["storm"].partition(",")
        if not length or isinstance(literal(period), str):
            raise click.UsageError("--storm takes a period and a length, such as 100,24h.")
        storm = curves.hyetograph(literal(period), length, at=at, **taken(options, "step", "peak"))
    pooled, words = numbers_of(curves), (options["lang"], options["title"])
    digest = digest_of_idf(pooled, periods, options.get("for_durations"), at, alpha, storm)
    _present(
        curves,
        digest,
        lambda path: write_idf_report(pooled, digest, periods, at, alpha, storm, path, *words),
        lambda: curves.plot(periods=periods, at=at, alpha=alpha),
        options,
    )
    for path in options.get("hyetograph", ()):
        write_storm(storm, path)
        outputs.wrote(path)


def _present(
    result: "fk.Region | fk.IDF",
    digest: "Digest",
    report: Callable[[Path], None],
    plot: Callable[[], Any],
    options: dict[str, Any],
) -> None:
    from freqkit.presentation.reports.tabular import as_json

    notes = [*digest.cautions, *digest.notes]
    if options["layout"] == "text":
        click.echo(digest.summary().as_text(notes=False))
    elif options["layout"] == "csv":
        fk.check_choice("table of this result", options["table"], digest.tables)
        outputs.print_table(digest.tables[options["table"]], "csv")
    else:
        tables = {name: outputs.tidy(table) for name, table in digest.tables.items()}
        click.echo(as_json({**tables, "notes": [*digest.lead, *notes]}), nl=False)
    # The cautions were given as warnings.
    outputs.tell(digest.notes if options["layout"] == "text" else [*digest.lead, *digest.notes])
    for path in options["report"]:
        report(path)
        outputs.wrote(path)
    if options["plot"]:
        outputs.draw(plot, options["plot"], options["lang"])
    if options.get("save"):
        result.save(options["save"])
        outputs.wrote(options["save"])


def _check_outputs(sources: list[Path | None], options: dict[str, Any], *others: Path) -> None:
    from freqkit.presentation.reports.writing import check_path

    reports = map(check_path, options["report"])
    outputs.check_outputs(filter(None, sources), [options["save"], options["plot"], *reports, *others])


def _sites(files: tuple[Path, ...], reading: dict[str, Any], options: dict[str, Any]) -> Any:
    from freqkit.records.columns import annual_maxima
    from freqkit.records.sites import gauged_peaks

    if len(files) == 1 and "column" in reading and "by" not in reading:
        raise click.UsageError("--column picks the values of a long table; name its column of stations with --by.")
    if len(files) > 1 and "by" not in reading and isinstance(fk.read_record(files[0], **reading), fk.Censored):
        records = [(fk.read_record(file, **reading), file) for file in files]
        by_name = {str(record.attrs.get("station") or file.stem).split()[0]: record for record, file in records}
        if len(by_name) < len(files):
            raise click.UsageError("Two of the files are of one station; give each station once.")
        table = gauged_peaks(by_name)
    else:
        table = inputs.table_of(files, reading)
    if options["sites"]:
        table = table.rename(columns=str)
        for name in options["sites"]:
            fk.check_choice("site", name, table.columns)
        table = table[options["sites"]]
    blocks = taken(options, "duration", *shared.CALENDAR)
    return annual_maxima(table, **blocks) if blocks else table


def _characteristics(files: tuple[Path, ...], reading: dict[str, Any], options: dict[str, Any]) -> Any:
    import pandas as pd

    if path := options["site_table"]:
        try:
            table = pd.read_csv(path, dtype=str, encoding=reading.get("encoding", "utf-8-sig"))
        except (OSError, ValueError) as error:
            raise click.UsageError(f"{path} cannot be read as CSV ({error}); check it, or give --encoding.") from None
        table = table.set_index(table.columns[0])
        for name in options["like"] or ():
            fk.check_choice("column", name, table.columns)
        return table[options["like"] or table.columns]
    if "by" not in reading:
        raise click.UsageError("Give the sites' characteristics with --site-table, or in a long table with --by.")
    names = options["like"] or ("lat", "lon")
    return pd.DataFrame({name: inputs.table_of(files, reading | {"column": name}).median() for name in names})


def _list_clusters(clusters: "dict[int, fk.Region]", layout: str) -> None:
    import pandas as pd

    from freqkit.presentation.summaries.region import heterogeneity_verdict

    rows = {
        number: {
            "count": len(region.sites),
            "H1": region.heterogeneity["H1"],
            "verdict": heterogeneity_verdict(region.heterogeneity["H1"]),
            "dist": region.dist,
            "Z": region.goodness.get(region.dist),
            "sites": ",".join(map(str, region.sites.index)),
        }
        for number, region in clusters.items()
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("cluster")
    outputs.print_table(table.drop(columns="sites") if layout == "text" else table, layout)
    if layout == "text":
        click.echo("".join(f"\n{number}: --sites {sites}" for number, sites in table["sites"].items()))


def _maxima(files: tuple[Path, ...], options: dict[str, Any]) -> Any:
    """A table of maxima as it is, or those of a record."""
    from freqkit.records.dates import annual_labels, dates_of
    from freqkit.records.durations import LENGTH, hours_of
    from freqkit.records.timeline import Timeline

    reading, blocks = inputs.reader_options(options), taken(options, *shared.CALENDAR)
    durations = options["durations"]
    if len(files) < 2 and "column" not in reading:
        table = inputs.table_of(files, reading)
        if dates_of(table.index) is None or annual_labels(table.index) is not None:
            if blocks:
                raise click.UsageError(
                    f"--{next(iter(blocks)).replace('_', '-')} is for a record, and these are maxima."
                )
            if durations is None:
                return table
            columns = {hours_of(name): name for name in table if LENGTH.search(str(name).lower())}
            if absent := [each for each in durations if hours_of(each) not in columns]:
                raise click.UsageError(f"The table has no column for {absent[0]}; to tabulate it, use --for-durations.")
            beside = [name for name in options["factor"] or () if name in table]
            return table[[*(columns[hours_of(each)] for each in durations), *beside]]
    record = fk.read_record(files, **reading)
    if options["intensities"] or dates_of(record.index) is None:
        raise click.UsageError("Give a dated record of depths; or a table of maxima, without --column.")
    if durations is None:
        step = Timeline.of(dates_of(record.index)).step
        durations = [each for each in USUAL_DURATIONS if round(3600 * hours_of(each)) % step == 0]
        if len(durations) < 2:
            raise click.UsageError("The record's step suits none of the usual durations; list some with --durations.")
    return fk.block_maxima(record, durations, **{"aggregate": "sum", **blocks})
