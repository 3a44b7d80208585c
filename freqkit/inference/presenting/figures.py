"""The report's figures, each with a caption that says how to read it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from freqkit.display.fonts import legible
from freqkit.display.language import say
from freqkit.inference.presenting.findings import Findings, Part
from freqkit.inference.presenting.labels import titled
from freqkit.inference.presenting.lmoment_diagram import plot_lmoments
from freqkit.report.document import Figure


def leading_figure(findings: Findings) -> Figure:
    if len(findings.parts) == 1 or any(part.fit.model._terms for part in findings.parts):
        return _levels(findings, findings.parts[0])
    return Figure(
        say("Design values against duration. The rings are the most extreme values on record."),
        lambda ax: findings.subject.plot(ci=findings.ci, alpha=findings.alpha, ax=ax),
    )


def figures(findings: Findings, part: Part) -> Iterator[Figure]:
    fit, choice = part.fit, part.choice
    several = choice is not None and len(choice.fits) > 1
    if fit.model._terms or (choice and any(each.model._terms for each in choice.fits.values())):
        if len(findings.parts) > 1:
            yield _levels(findings, part)
        caption = say("The observations as normal scores. They follow the line if the model is right.")
        yield Figure(caption, fit.plot_residuals)
        return
    if choice and several:
        yield Figure(
            say("Every candidate, with the limits of the chosen one. Their spread is the doubt about the model."),
            partial(choice.plot, ci=findings.ci, alpha=findings.alpha),
        )
        yield Figure(
            say("The candidates that passed are filled. A lower one has a steadier level."), choice.plot_errors
        )
    elif len(findings.parts) > 1:
        yield _levels(findings, part)
    yield Figure(
        say("On this paper the fitted distribution is a straight line. The points follow it if the fit is good."),
        lambda ax: fit.plot_paper(ax=ax),
    )
    yield Figure(say("The observations against the values that the fit expects of them."), fit.plot_qq)
    yield Figure(say("The sample, with the fitted densities."), (choice or fit).plot_histogram)
    if not fit.model._batch.is_censored and fit.nobs > 4:
        caption = say("A family suits the sample if its curve or point lies within the cloud of resamples.")
        yield Figure(caption, partial(_lmoments, part))
        period = choice.period if choice else np.max(part.levels.index.to_numpy()).clip(max=100)
        yield Figure(
            say("How the error would change with a longer or shorter record, by resampling the values."),
            lambda ax: fit.plot_record_length(period, ax=ax),
        )


def _levels(findings: Findings, part: Part) -> Figure:
    if part.fit.model._terms:
        caption = say("The observations, with the levels and their limits at each row's covariates.")
    else:
        caption = say("The fitted levels with their limits, and the observations at their empirical return periods.")
    return Figure(caption, lambda ax: part.fit.plot(ci=findings.ci, alpha=findings.alpha, ax=ax))


def _lmoments(part: Part, ax: Axes) -> Axes:
    sample = part.fit.model._sample
    ax = plot_lmoments(pd.Series(sample.values), ax=ax)
    ax.set_title(titled(part.fit, say("L-moment ratios")), fontsize="medium")
    return legible(ax)
