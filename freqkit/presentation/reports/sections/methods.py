"""The report's paragraph on methods, which says only what was done."""

import functools

from freqkit.messages.note import Note
from freqkit.presentation.language import say, translated
from freqkit.presentation.names import title_of
from freqkit.presentation.reports.findings import Findings, Part

LIMITS = {
    "profile": Note("the profile likelihood"),
    "calibrated": Note("the profile likelihood, calibrated by simulation"),
    "bootstrap": Note("a parametric bootstrap"),
    "delta": Note("the delta method"),
    "jackknife": Note("the jackknife"),
}
SCREENS = {
    "slsc": Note("A candidate passed if its SLSC was at most {limit:g}.", limit=0),
    "top3": Note("A candidate passed if it was among the best three on SLSC, log-likelihood or AIC."),
    "simulated": Note(
        "A candidate passed if the simulated p-value of its SLSC was above {significance:g}.", significance=0
    ),
    None: Note("Every candidate that has a fit passed."),
}


def kind_of_limits(part: Part) -> str:
    """An estimator's own limits go by its name."""
    return str(translated(LIMITS.get(part.levels.attrs["ci"])) or title_of(part.fit.plan.estimator))


def screening_rule(findings: Findings) -> str:
    return say(SCREENS[findings.options.get("screen")].template, **findings.options)


def paragraph(findings: Findings) -> str:
    part, options = findings.parts[0], findings.options
    fit, choice = part.fit, part.choice
    if fit.sample.is_peaks:
        sentences = [say("The sample is the independent peaks over a threshold, taken to arrive at a constant rate.")]
    else:
        sentences = [say("The sample has one value a year, and the years are taken to be independent.")]
    if fit.model.batch.is_censored:
        sentences.append(say("A value known only by its bounds counts through the probability between them."))
    fits = [fit] if choice is None else choice.fits.values()
    methods = say(" or ").join(dict.fromkeys(title_of(each.plan.estimator) for each in fits))
    sentences.append(say("Parameters were estimated by {method}.", method=methods))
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
            screening_rule(findings),
            say(
                "Of those, the one whose {period:g}-year level has the least jackknife standard error was chosen; the "
                "jackknife refits the sample without each value in turn.",
                period=choice.period,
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
    return functools.reduce(lambda text, sentence: say("{text} {sentence}", text=text, sentence=sentence), sentences)
