"""The contract of a file format."""

import codecs
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from freqkit.contracts.errors import DataError
from freqkit.contracts.plugin import Configurable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and bytes, decoded once for every reader that looks at it."""

    path: Path
    content: bytes

    @cached_property
    def encoding(self) -> str | None:
        """By its byte-order mark, or the first of UTF-8, Shift_JIS and Windows-1252 that fits; None if binary."""
        if self.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            guesses: tuple[str, ...] = ("utf-16",)
        else:
            guesses = () if b"\0" in self.content else ("utf-8-sig", "cp932", "cp1252")
        for guess in guesses:
            try:
                self.content.decode(guess)
            except UnicodeError:
                continue
            return guess
        return None

    @cached_property
    def text(self) -> str:
        """The decoded text."""
        if self.encoding is None:
            raise DataError(f"{self.path.name} is not a text file; save it as CSV.")
        return self.content.decode(self.encoding)


class Reader(Configurable):
    """A file format. Give ``name``, `recognizes` and `read`. Options are the fields of a dataclass.

    Attributes:
        general: Whether it takes whole classes of files, and so is asked after the specific formats.
    """

    general: ClassVar[bool] = False

    def recognizes(self, source: Source) -> bool:
        """Whether the file is in this format."""
        raise NotImplementedError(f"The reader {self.name!r} has no `recognizes` method.")

    def read(self, source: Source) -> "pd.DataFrame":
        """Every column, indexed by time if the file has one. ``attrs`` may hold ``units``, ``station`` and ``notes``."""
        raise NotImplementedError(f"The reader {self.name!r} has no `read` method.")
