"""The commands for one record: choose a distribution, fit one, or show a saved one."""

from pathlib import Path
from typing import Any

import click

import freqkit as fk
from freqkit.cli import options as shared
from freqkit.cli import outputs, pooling, preparing
from freqkit.cli.options import PATH, listed, literal, taken

CHOOSING = ("period", "candidates", "screen", "limit", "positions", "criterion")


@click.command(short_help="Design values of a record, averaged and by the chosen family.")
@listed("--durations", "--duration", metavar="1,2,3", help="Moving windows, in steps (1,2,3) or lengths (12h,3D).")
@listed("--candidates", "--dist", kind=str, metavar="NAME,...", help="Such as gev,gumbel or gev:lmoments.")
@click.option("--formula", multiple=True, help="Such as '~ year' or 'peak ~ soi'. Repeat it to compare several.")
@click.option("--period", type=float, metavar="T", help="The return period that decides.  [default: 100]")
@click.option("--screen", metavar="RULE", help="slsc (the default), top3, simulated, staged or none.")
@click.option("--limit", type=float, help="The largest SLSC that passes.  [default: 0.04]")
@click.option("--positions", type=literal, metavar="NAME", help="Plotting positions: hazen (the default), cunnane, ...")
@click.option("--criterion", metavar="NAME", help="Choose by this criterion alone, such as aic.")
@shared.model
@shared.one_site
@shared.levels
@shared.presenting
@click.option("--save", type=PATH, help="Save the chosen fit, for `freqkit show` or Python: .nc or .zarr.")
@shared.sampling
@shared.reading
def analyze(
    files: tuple[Path, ...], durations: Any, formula: tuple[str, ...], save: Path | None, **options: Any
) -> None:
    """Give design values averaged over families, beside those of the chosen candidate.

    FILES hold annual values, or a daily or hourly record, whose annual maxima are then taken.

    \b
    Examples:
      freqkit analyze --example osaka
      freqkit analyze peaks.xlsx --column peak --report report.html
      freqkit analyze daily_*.csv --durations 1,2,3 --report report.html --lang ja
      freqkit analyze flow.csv --minima --durations 7 --year-start 4 --period 10
      freqkit analyze rain.csv --threshold 50 --separation 3D --format json
      freqkit analyze peaks.csv --formula "~ 1" --formula "~ year" --at year=2050
    """
    preparing.check_outputs(files, save, options)
    shared.check_covariates(options, formula)
    if save and durations and len(durations) > 1:
        raise click.UsageError("--save holds one fit; give one duration.")
    data = preparing.data_of(files, formula, options)
    levels, choosing = shared.level_options(options), taken(options, *CHOOSING) | preparing.model_options(options)
    choosing |= {"screen": None} if choosing.get("screen") == "none" else {}
    choosing |= taken(levels, "periods") | {name: levels[name] for name in ("seed",) if name in levels}

    from freqkit.engine import defaults
    from freqkit.procedures.analysis import compare_each

    if (settings := shared.estimator_options(options, levels)) or options["method"]:
        estimator = fk.estimator(options["method"] or defaults.ESTIMATOR)
        from_file = {key: value for key, value in data.attrs.get("fit_options", {}).items() if key in estimator.options}
        choosing["method"] = estimator.with_options(**from_file | settings)
    analysis = compare_each(data.sample_of, durations, data.formulas or None, data.sampling, choosing)
    outputs.present(analysis, levels, options)
    if save:
        next(iter(analysis.comparisons.values())).best.save(save)
        outputs.wrote(save)


@click.command()
@click.option("--dist", metavar="NAME", help="The family.  [default: gev; gpd for peaks]")
@click.option("--formula", help="Such as '~ year' or 'peak ~ year + soi; scale ~ year'.")
@click.option("--duration", "--durations", type=literal, metavar="D", help="A moving window, such as 3 steps or 3D.")
@shared.model
@shared.one_site
@shared.levels
@shared.presenting
@click.option("--save", type=PATH, help="Save the fit, for `freqkit show` or Python: .nc or .zarr.")
@shared.sampling
@shared.reading
def fit(files: tuple[Path, ...], formula: str | None, duration: Any, save: Path | None, **options: Any) -> None:
    """Fit one distribution, and give its parameters and design values.

    \b
    Examples:
      freqkit fit --example kyoto --dist gumbel --method lmoments
      freqkit fit peaks.rdb --method ema --set regional_skew=-0.1,regional_skew_mse=0.3
      freqkit fit sea.csv --formula "level ~ year + soi" --at year=2050,soi=0 --save fit.nc
    """
    preparing.check_outputs(files, save, options)
    shared.check_covariates(options, formula)
    if isinstance(duration, list):
        raise click.UsageError("fit takes one duration; for several, use analyze with --dist.")
    levels = shared.level_options(options)
    data = preparing.data_of(files, [formula] if formula else [], options)
    results = preparing.fitted(data, duration, levels, options)
    outputs.present(results, levels, options)
    if save:
        results.save(save)
        outputs.wrote(save)


@click.command()
@click.argument("file", type=PATH)
@shared.levels
@shared.presenting
def show(file: Path, **options: Any) -> None:
    """Show a saved fit, attribution, average, combination, region, IDF model, field or process.

    \b
    Examples:
      freqkit show fit.nc --periods 100 --at year=2080
      freqkit show fit.nc --report report.html
    """
    preparing.check_outputs((file,), None, options)
    saved, levels = fk.load(file), shared.level_options(options)
    if isinstance(saved, fk.Results | fk.Average):
        shared.check_covariates(levels, saved.model.formula if isinstance(saved, fk.Results) else None)
        outputs.present(saved, levels, options)
        return
    if isinstance(saved, fk.Attribution):
        if levels:
            raise click.UsageError(f"{file} holds an attribution, which keeps its own climates and limits.")
        outputs.present_attribution(saved, options)
        return
    if isinstance(saved, fk.Region | fk.IDF):
        allowed = {"periods": None, "alpha": 0.05} | ({"at": None} if isinstance(saved, fk.IDF) else {})
        if others := [name for name in levels if name not in allowed]:
            raise click.UsageError(f"--{others[0]} does not apply to what {file} holds; leave it out.")
        if isinstance(saved, fk.IDF):
            pooling.present_idf(saved, options | allowed | levels)
        else:
            pooling.present_region(saved, options | allowed | levels)
        return
    if isinstance(saved, fk.Combination):
        outputs.present_combination(saved, levels, options)
        return
    if levels or options["report"]:
        raise click.UsageError(f"{file} holds a field or a process, which has only a summary and a plot here.")
    if options["layout"] == "text":
        outputs.print_summary(saved.summary())
    else:
        params = (
            saved.params
            if isinstance(saved, fk.ProcessResults)
            else saved.params.to_dataset("coefficient").reset_coords(drop=True).to_dataframe()
        )
        outputs.print_table(params, options["layout"])
    if options["plot"]:
        outputs.draw(saved.plot, options["plot"])
