import freqkit as fk
from freqkit_estimators.matching import is_out_of_reach, match


class LMoments(fk.Estimator):
    """Match the unbiased sample L-moments exactly; the same as probability-weighted moments.

    The log families are matched on the logs.
    """

    name = "lmoments"
    title = fk.Note("L-moments")
    aliases = ("pwm",)

    def fit(self, structure: fk.Structure, batch: fk.Batch) -> fk.Estimates:
        family, sample = structure.family.for_moments(batch)
        observed = sample.lmoments(max(structure.size, 2))
        if structure.size == len(family.parameters) and (solution := family.from_lmoments(observed)) is not None:
            return fk.Estimates.where_finite(structure.coefficients(solution, batch))
        return match(structure, batch, family.lmoments, observed)

    def explain(self, structure: fk.Structure, batch: fk.Batch, estimates: fk.Estimates) -> str:
        family, sample = structure.family.for_moments(batch)
        labels = ("mean", "L-scale", "L-skewness t3", "L-kurtosis t4", "t5")
        values = sample.lmoments(structure.size)[:, 0]
        found = ", ".join(f"{label} = {value:.4g}" for label, value in zip(labels, values, strict=False))
        observed = sample.lmoments(max(structure.size, 2))
        solved_outright = structure.size == len(family.parameters) and family.from_lmoments(observed) is not None
        if not solved_outright and not is_out_of_reach(structure, batch, family.lmoments, observed):
            template = (
                "The search found no {family} distribution with the sample's L-moments ({found}), though there may be "
                "one; try method='mle', or give the family a better `start`."
            )
            return fk.Note(template, family=structure.requested.name, found=found)
        reason = family.lmoment_range or fk.Note("Try another family, or method='mle'.")
        template = "No {family} distribution has the sample's L-moments ({found}). {reason}"
        return fk.Note(template, family=structure.requested.name, found=found, reason=reason)
