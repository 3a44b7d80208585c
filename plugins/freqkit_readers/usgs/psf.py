"""PeakFQ's settings file (.psf)."""

import hashlib
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import freqkit as fk


@dataclass
class Settings:
    thresholds: list[tuple[float, ...]] = field(default_factory=list)
    intervals: dict[int, tuple[float, float]] = field(default_factory=dict)
    peaks: dict[int, float] = field(default_factory=dict)
    first: float = -math.inf
    last: float = math.inf
    regulated: bool = False
    fit_options: dict[str, Any] = field(default_factory=dict)
    notes: list[fk.Note] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)


def read_settings(peaks: Path, psf: str | Path | bool, site: str) -> Settings:
    """One site's settings; the defaults if there is no file."""
    beside = (peaks.with_suffix(suffix) for suffix in (".psf", ".PSF"))
    path = next((path for path in beside if path.is_file()), None) if psf is True else psf and Path(psf)
    settings = Settings()
    if not path:
        return settings
    try:
        source = fk.Source(path, path.read_bytes())
    except OSError as error:
        raise fk.DataError(f"{path} cannot be read ({error.strerror}); check psf=.") from None
    words: dict[str, Any] = {}
    station, found = None, False
    for number, line in enumerate(source.text.split("\n"), 1):
        key, *values = line.lower().split() or [""]
        if key == "station":
            station = "".join(values[:1]).lstrip("0")
            found |= station == site.lower().lstrip("0")
        elif station == site.lower().lstrip("0"):
            try:
                _take(key, values, settings, words)
            except (ValueError, IndexError):
                raise fk.DataError(f"Line {number} of {path.name} is {line.strip()!r}; correct its numbers.") from None
    if not found:
        raise fk.DataError(f"{path.name} has no settings for site {site}; correct it, or pass psf=False.")
    settings.first, settings.last = words.get("begyear", -math.inf), words.get("endyear", math.inf)
    clipped = [(max(a, settings.first), min(b, settings.last), *ends) for a, b, *ends in settings.thresholds]
    settings.thresholds = [row for row in clipped if row[0] <= row[1]]
    settings.regulated = words.get("urb/reg") == "yes"
    settings.fit_options = _fit_options(words, path.name)
    settings.checksums[path.name] = hashlib.sha256(source.content).hexdigest()
    settings.notes.append(fk.Note("Thresholds and settings were taken from {file}.", file=path.name))
    return settings


def _take(key: str, values: list[str], settings: Settings, words: dict[str, Any]) -> None:
    if key == "pcpt_thresh":
        settings.thresholds.append((int(values[0]), int(values[1]), _flow(values[2]), _flow(values[3])))
    elif key == "interval":
        settings.intervals[int(values[0])] = _flow(values[1]), _flow(values[2])
    elif key == "peak":
        settings.peaks[int(values[0])] = float(values[1]) if float(values[1]) >= 0 else math.nan
    elif key in ("begyear", "endyear", "genskew", "skewse", "lothresh"):
        words[key] = float(values[0])
    elif values:
        words[key] = values[0]


def _flow(word: str) -> float:
    """PeakFQ writes infinity as 1E+20."""
    return math.inf if float(word) >= 1e18 else float(word)


def _fit_options(words: dict[str, Any], file: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    skew = words.get("skewopt", "weighted" if "genskew" in words else "station")
    if skew != "station":
        if "genskew" not in words or (skew == "weighted" and "skewse" not in words):
            raise fk.DataError(f"{file} asks for a {skew} skew; add its GenSkew and SkewSE lines.")
        options["regional_skew"] = words["genskew"]
        options["regional_skew_mse"] = words["skewse"] ** 2 if skew == "weighted" else 0.0
    if words.get("lothresh", 0) > 0 and words.get("lotype", "fixed") == "fixed":
        options["low_outliers"] = words["lothresh"]
    elif words.get("lotype") in ("none", "fixed"):
        options["low_outliers"] = None
    elif words.get("lotype") == "mgbt":
        options["low_outliers"] = "mgbt"
    elif "lotype" in words:
        raise fk.DataError(f"{file} asks for the low-outlier test {words['lotype']}; use MGBT, FIXED or NONE.")
    return options
