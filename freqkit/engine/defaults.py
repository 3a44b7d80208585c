"""The plugins that are used when the user names none. The core names plugins nowhere else."""

FAMILY = "gev"
PEAKS_FAMILY = "gpd"
ESTIMATOR = "mle"

# The ten of Takara and Takasao, and the GEV.
CANDIDATES = (
    "gev",
    "normal",
    "lognormal",
    "lognormal3",
    "gamma",
    "pearson3",
    "logpearson3",
    "sqrt_et",
    "gumbel",
    "loggumbel",
    "loggumbel3",
)
PEAKS_CANDIDATES = ("gpd", "exponential")
DIAGRAM_FAMILIES = ("gev", "glo", "gno", "pearson3", "gpd", "gumbel", "normal", "exponential")

SCREENING_CRITERION = "slsc"
TOP_THREE_CRITERIA = ("slsc", "mll", "aic")
FORMULA_CRITERION = "aic"

# Normal scores are judged against this family when a model has covariates.
RESIDUAL_FAMILY = "normal"

SEED = 0
