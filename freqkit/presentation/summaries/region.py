"""The summary of a regional analysis."""

import numpy as np
import pandas as pd

from freqkit.contracts import Numbers
from freqkit.fitted.homogeneity import ACCEPTABLE_Z, HETEROGENEOUS, POSSIBLY_HETEROGENEOUS
from freqkit.fitted.region import PooledSites
from freqkit.messages.note import Note
from freqkit.presentation.summaries.digest import Digest, by_period, with_verdicts


def heterogeneity_verdict(h: float) -> Note:
    if h < POSSIBLY_HETEROGENEOUS:
        return Note("acceptably homogeneous")
    return Note("possibly heterogeneous" if h < HETEROGENEOUS else "heterogeneous")


def digest_of_region(
    region: PooledSites, periods: Numbers | None, alpha: float, ungauged: pd.DataFrame | None = None
) -> Digest:
    tests, levels, confidence = region.tests, region.site_levels(periods, None, alpha), 100 * (1 - alpha)
    tables = {
        "levels": levels if ungauged is None else pd.concat([ungauged, levels]),
        "growth": region.growth_curve(periods, None, alpha),
        "sites": with_verdicts(
            region.site_table, [Note("discordant") if d > tests.critical else "" for d in tests.discordancy]
        ),
        "heterogeneity": with_verdicts(
            pd.DataFrame({"H": tests.heterogeneity}, pd.Index(["H1", "H2", "H3"], name="statistic")),
            [*map(heterogeneity_verdict, tests.heterogeneity)],
        ),
        "goodness": with_verdicts(
            pd.Series(tests.goodness).rename_axis("family").to_frame("Z"),
            [Note("acceptable" if abs(z) <= ACCEPTABLE_Z else "rejected") for z in tests.goodness.values()],
        ),
        "parameters": region.params.rename_axis("parameter").to_frame("estimate"),
        "station_years": region.station_years.rename_axis("kind").to_frame("years"),
    }
    asked = levels.index.unique("period")
    period = asked[np.argmin(np.abs(asked - 100))]
    shown: dict[str, pd.DataFrame] = {
        Note("Growth curve, with {confidence:g}% limits", confidence=confidence): tables["growth"],
        Note("Heterogeneity"): tables["heterogeneity"],
        Note("Goodness of fit"): tables["goodness"],
        Note("Sites"): tables["sites"],
        Note("Levels at each site, by return period T"): by_period(tables["levels"]["level"]),
        Note("The {period:g}-year level, with {confidence:g}% limits", period=period, confidence=confidence): tables[
            "levels"
        ].xs(period, level="period"),
        Note("Parameters"): tables["parameters"],
    }
    return Digest(
        Note("Regional frequency analysis"), _lead(region), levels.attrs["notes"], tables, shown, _notes(region)
    )


def _lead(region: PooledSites) -> list[str]:
    h, family = region.tests.heterogeneity[0], region.family.title or region.family.name
    template = "The {count} sites are {verdict} (H1 = {h:.2f})."
    lead: list[str] = [Note(template, count=len(region.counts), verdict=heterogeneity_verdict(h), h=h)]
    if region.chosen:
        template = "Growth curve: {family}, which has the least |Z| ({z:.2f})."
        lead.append(Note(template, family=family, z=abs(region.tests.goodness[region.family.name])))
    else:
        lead.append(Note("Growth curve: {family}, as was asked for.", family=family))
    template = (
        "With a mean correlation of {correlation:.2f} between sites, the {total:.0f} station-years are worth "
        "{independent:.0f} independent ones for the 100-year growth, and {effective:.0f} to any one site once "
        "heterogeneity counts."
    )
    return [*lead, Note(template, correlation=region.mean_correlation, **region.station_years)]


def _notes(region: PooledSites) -> list[str]:
    tests, options, notes = region.tests, region.options, list(region.sites.notes)
    if region.sites.units:
        notes.append(Note("Means and levels are in {units}.", units=region.sites.units))
    template = (
        "A level is the site's mean times the growth curve, which has the regional L-moment ratios t = {t:.4f}, "
        "t3 = {t3:.4f} and t4 = {t4:.4f}."
    )
    notes.append(Note(template, **dict(zip(("t", "t3", "t4"), tests.regional[1:], strict=False))))
    template = (
        "H and Z rest on {count} simulated regions of independent sites. Correlation between sites lowers H, and makes "
        "Z reject too often."
    )
    notes.append(Note(template, count=options["replicates"]))
    if not tests.has_kappa:
        notes.append(Note("No kappa distribution has the regional ratios, so the generalised logistic was simulated."))
    if np.isnan(tests.critical):
        notes.append(Note("Discordancy needs five different sites or more."))
    notes.append(Note("The limits are from simulated regions with these years and the correlation between sites."))
    if options["plain_limits"]:
        notes.append(Note("They take the region to be homogeneous, and the fitted curve to be true."))
    else:
        notes.append(
            Note("They allow for the differences found between the sites, and for a heavier tail than was fitted.")
        )
        if region.chosen:
            notes.append(Note("They allow for the other candidates, as far as Z supports them."))
    return [*notes, *filter(None, [region.family.convention])]
