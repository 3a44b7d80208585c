"""Make a plot's text legible: a user's words are not mathematics, and may need another font."""

import contextlib
import functools
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryFormatter
from matplotlib.ft2font import FT2Font

from freqkit.contracts import FreqkitWarning, alone

# Where several fonts would do, Japanese sans-serif ones come first, by words in their file names.
PREFERRED = ("notosanscjk", "notosansjp", "ipaexg", "ipag", "yugoth", "meiryo", "hiragino", "ヒラギノ", "gothic")
HINT = (
    "No installed font has some characters of this plot, so they show as ?; install a Japanese font such as "
    "Noto Sans CJK JP or IPAexGothic."
)
_for_a_browser = ContextVar("for_a_browser", default=False)


@contextlib.contextmanager
def left_to_the_browser() -> Iterator[None]:
    """Keep text as text in SVG, so that the reader's fonts draw it, whatever is installed here."""
    token = _for_a_browser.set(True)
    try:
        with alone(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "freqkit"}):
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            yield
    finally:
        _for_a_browser.reset(token)


def legible(ax: Axes) -> Axes:
    """Finish the title, labels and legend of these axes."""
    legend = ax.get_legend()
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.get_texts() if legend else ())]
    texts += [text for child in ax.child_axes for text in (child.xaxis.label, child.yaxis.label)]
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), StrCategoryFormatter):
            texts += axis.get_ticklabels()
    usual = _characters(font_manager.findfont(ax.title.get_fontproperties()))
    for text in texts:
        text.set_parse_math(False)
        text.set_text("".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text.get_text()))
    lacking = frozenset(ord(letter) for text in texts for letter in text.get_text() if letter != "\n") - usual
    if not lacking:
        return ax
    if family := _family_with(lacking):
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), family])
    elif not _for_a_browser.get():
        _hint_once()
        for text in texts:
            text.set_text(text.get_text().translate(dict.fromkeys(lacking, "?")))
    return ax


@functools.cache
def _hint_once() -> None:
    warnings.warn(HINT, FreqkitWarning, stacklevel=4)


@functools.lru_cache(maxsize=8)
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(str(path)).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@functools.cache
def _installed() -> list[str]:
    """matplotlib's own list is cached on disk, and misses a font that was installed after it."""

    def rank(path: str) -> tuple[int, bool, str]:
        name = path.lower()
        return (
            next((i for i, word in enumerate(PREFERRED) if word in name), len(PREFERRED)),
            "regular" not in name,
            name,
        )

    return sorted(font_manager.findSystemFonts(), key=rank)


@functools.cache
def _family_with(characters: frozenset[int]) -> str | None:
    for path in _installed():
        if characters <= _characters(path):
            with contextlib.suppress(OSError, RuntimeError):
                font_manager.fontManager.addfont(path)
                return FT2Font(path).family_name
    return None
