"""The report's paragraph on methods, which says only what was done."""

import functools

from freqkit.fitted.mixture import Mixture
from freqkit.messages.note import Note
from freqkit.presentation.findings import Findings, Part
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import title_of
from freqkit.presentation.notes import screening_rule

LIMITS = {
    "profile": Note("the profile likelihood"),
    "calibrated": Note("the profile likelihood, calibrated by simulation"),
    "bootstrap": Note("a parametric bootstrap"),
    "posterior": Note("the posterior"),
    "delta": Note("the delta method"),
    "jackknife": Note("the jackknife"),
}


def kind_of_limits(part: Part) -> str:
    """An estimator's own limits go by its name."""
    return str(translated(LIMITS.get(part.levels.attrs["ci"])) or title_of(part.fit.plan.estimator))


def paragraph(findings: Findings) -> str:
    part, fit = findings.parts[0], findings.parts[0].fit
    if fit.sample.is_peaks and not fit.model.rate_terms and not (fit.model.terms and fit.sample.meaning.is_points):
        sentences = [say("The sample is the independent peaks over a threshold, taken to arrive at a constant rate.")]
    elif fit.sample.is_peaks:
        sentences = [say("The sample is the independent peaks over a threshold, taken to arrive at a varying rate.")]
    elif fit.cov_type == "cluster":
        sentences = [say("The sample's clusters are taken to be independent of each other.")]
    elif fit.sample.meaning.is_annual:
        sentences = [say("The sample has one value a year, and the years are taken to be independent.")]
    else:
        sentences = [say("The sample has several values a year, which are taken to come from independent events.")]
    if fit.model.batch.is_censored:
        sentences.append(say("A value known only by its bounds counts through the probability between them."))
    if part.average is not None:
        sentences += _averaging(part.average)
    if not part.only_average:
        sentences += _fitting(findings)
    return functools.reduce(lambda text, sentence: say("{text} {sentence}", text=text, sentence=sentence), sentences)


def _averaging(average: Mixture) -> list[str]:
    template = (
        "The averaged level is the median of the level's posterior over the families {families}, each weighted by its "
        "marginal likelihood, and its limits are that posterior's equal tails. They cover the error of sampling and "
        "the doubt among these families, but not errors of measurement. The predictive level is the one whose chance "
        "of being passed, averaged over the posterior, is 1/T. The posterior was drawn by importance sampling."
    )
    return [say(template, families=", ".join(average.fits))]


def _fitting(findings: Findings) -> list[str]:
    part, options, sentences = findings.parts[0], findings.options, []
    fit, choice = part.fit, part.choice
    fits = [fit] if choice is None else choice.fits.values()
    methods = say(" or ").join(dict.fromkeys(title_of(each.plan.estimator) for each in fits))
    template = "Parameters were estimated by {method}."
    if part.average is not None:
        template = "Beside the average, one family was chosen among candidates fitted by {method}."
    sentences.append(say(template, method=methods))
    if fit.model.terms:
        sentences.append(say("They depend on covariates through the formula {formula}.", formula=fit.model.formula))
    if "criterion" in options:
        sentences.append(
            say("The candidate with the best {criterion} was chosen.", criterion=options["criterion"].upper())
        )
    elif choice is not None:
        sentences += [
            say(
                "The choice follows Takara and Takasao. The standard least-squares criterion (SLSC) measures the "
                "distance of the data from the fitted line on probability paper, here at {positions} plotting "
                "positions.",
                positions=str(options["positions"]).capitalize(),
            ),
            translated(screening_rule(options)),
            say(
                "Of those, the one whose {period} level has the least jackknife standard error was chosen; the "
                "jackknife refits the sample without each value in turn.",
                period=fit.sample.meaning.period(choice.period),
            ),
        ]
    if not all(each.choice is None or each.choice.accepted for each in findings.parts):
        sentences.append(say("Where none passed, the closest fit is shown, and it is not an accepted one."))
    if part.levels.attrs["ci"] is not None:
        template = (
            "The {confidence:g}% limits are from {method}. They cover the error of sampling, and not errors of "
            "measurement or the choice of distribution."
        )
        kinds = say(" or ").join(dict.fromkeys(map(kind_of_limits, findings.parts)))
        sentences.append(say(template, confidence=100 * (1 - findings.alpha), method=kinds))
    return sentences
