import freqkit as fk


class MaximumLikelihood(fk.LikelihoodEstimator):
    """The highest interior maximum of the likelihood. A spike at the end of a support is not an estimate."""

    name = "mle"
    title = fk.Note("maximum likelihood")
    maximizes_likelihood = True
    takes_points = True

    def objective(self, structure: fk.Structure, batch: fk.Batch) -> fk.Objective:
        return fk.Likelihood(structure, batch)

    def explain(self, structure: fk.Structure, batch: fk.Batch, estimates: fk.Estimates) -> str:
        if not structure.stationary:
            remedy = fk.Note("try fewer terms or another family")
        elif batch.is_censored:
            remedy = fk.Note("try another family, or hold its shape with fixed=")
        else:
            remedy = fk.Note("try method='lmoments' (L-moments) or method='mps', or another family")
        if ends := self.runaways(structure, batch, estimates):
            where = ", ".join(f"{name} → {end:g}".replace("inf", "∞") for name, end in ends.items())
            template = (
                "The search found no interior maximum of the {family} likelihood: it keeps rising as {where}. Fit the "
                "simpler family that it tends to, hold a parameter with fixed=, or {remedy}."
            )
            return fk.Note(template, family=structure.requested.name, where=where, remedy=remedy)
        template = (
            "The search found no interior maximum of the {family} likelihood: it keeps rising towards a boundary, "
            "where the distribution's end meets a value or a parameter runs off; {remedy}."
        )
        return fk.Note(template, family=structure.requested.name, remedy=remedy)
