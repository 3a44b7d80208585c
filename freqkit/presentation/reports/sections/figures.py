"""The report's figures, each with a caption that says how to read it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from freqkit.engine import defaults
from freqkit.fitted.choice import ByDuration
from freqkit.presentation import plots
from freqkit.presentation.findings import Findings, Part
from freqkit.presentation.language import say
from freqkit.presentation.names import titled
from freqkit.presentation.plots.fonts import legible
from freqkit.presentation.plots.lmoment_diagram import plot_lmoments
from freqkit.presentation.reports.document import Block, Figure, Heading, subheading

LENGTH_REPLICATES = 300


def leading_figure(findings: Findings) -> Figure:
    if (
        not isinstance(findings.subject, ByDuration)
        or len(findings.parts) == 1
        or any(part.fit.model.terms for part in findings.parts)
    ):
        return _levels(findings, findings.parts[0])
    return Figure(
        say("Design values against duration. The rings are the most extreme values on record."),
        partial(plots.durations.against_duration, findings.subject, None, findings.ci, findings.alpha),
    )


def figures(findings: Findings) -> Iterator[Block]:
    yield Heading(say("Figures"))
    for part in findings.parts:
        yield from subheading(part.name, len(findings.parts))
        yield from _figures(findings, part)


def _figures(findings: Findings, part: Part) -> Iterator[Figure]:
    fit, choice = part.fit, part.choice
    if not fit.has_one_distribution or (choice and any(each.model.terms for each in choice.fits.values())):
        if len(findings.parts) > 1:
            yield _levels(findings, part)
        caption = say("The observations as normal scores. They follow the line if the model is right.")
        yield Figure(caption, partial(plots.goodness.residuals, fit))
        return
    if part.average is not None and part.only_average:
        yield Figure(say("The sample, with the fitted densities."), partial(plots.goodness.histogram, part.average))
        return
    if choice and len(choice.fits) > 1:
        caption = say("Every candidate, with the limits of the chosen one. Their spread is the doubt about the model.")
        caption = caption if part.average is None else say("Every candidate, with the average and its limits.")
        yield Figure(caption, partial(plots.levels.candidates, choice, findings.ci, findings.alpha))
        yield Figure(
            say("The candidates that passed are filled. A lower one has a steadier level."),
            partial(plots.errors.against_level, choice),
        )
    elif len(findings.parts) > 1:
        yield _levels(findings, part)
    yield Figure(
        say("On this paper the fitted distribution is a straight line. The points follow it if the fit is good."),
        partial(plots.probability_paper.paper, fit, None),
    )
    yield Figure(
        say("The observations against the values that the fit expects of them."), partial(plots.goodness.quantiles, fit)
    )
    yield Figure(say("The sample, with the fitted densities."), partial(plots.goodness.histogram, choice or fit))
    if choice and choice.options.get("screen") == "staged":
        caption = say("The same, with the parameters corrected for their jackknife bias.")
        yield Figure(caption, partial(plots.goodness.histogram, choice, corrected=True))
    if not fit.model.batch.is_censored and fit.nobs > 4:
        caption = say("A family suits the sample if its curve or point lies within the cloud of resamples.")
        yield Figure(caption, partial(_lmoments, part))
        period = choice.period if choice else np.max(part.levels.index.to_numpy()).clip(max=100)
        yield Figure(
            say("How the error would change with a longer or shorter record, by resampling the values."),
            partial(plots.errors.against_length, fit, period, None, LENGTH_REPLICATES, defaults.SEED),
        )


def _levels(findings: Findings, part: Part) -> Figure:
    if part.average is not None:
        caption = say("The averaged levels with their limits, and the observations at their empirical return periods.")
        return Figure(
            caption, partial(plots.levels.of_average, part.average, part.choice, None, findings.ci, findings.alpha)
        )
    if part.fit.model.terms:
        caption = say("The observations, with the levels and their limits at each row's covariates.")
    else:
        caption = say("The fitted levels with their limits, and the observations at their empirical return periods.")
    return Figure(caption, partial(plots.levels.of_fit, part.fit, None, None, findings.ci, findings.alpha))


def _lmoments(part: Part, ax: Axes) -> Axes:
    ax = plot_lmoments(part.fit.sample.values, ax=ax)
    ax.set_title(titled(part.fit, say("L-moment ratios")), fontsize="medium")
    return legible(ax)
