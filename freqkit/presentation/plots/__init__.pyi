from . import climates as climates
from . import durations as durations
from . import errors as errors
from . import goodness as goodness
from . import levels as levels
from . import maps as maps
from . import probability_paper as probability_paper
from . import thresholds as thresholds
