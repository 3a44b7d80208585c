"""Open a file, unpack it and hold it to the size limit."""

import gzip
import hashlib
import io
import zipfile
import zlib
from pathlib import Path

from freqkit.contracts import DataError, Source

# A century of 10-minute values is about 0.12 GiB as CSV.
LARGEST_FILE = 2**30


def open_source(path: Path, encoding: str | None) -> Source:
    try:
        _check_size(path, path.stat().st_size)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            # The size that a gzip file states wraps at 4 GiB and covers only its last member, so count instead.
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                _check_size(path, stream.seek(LARGEST_FILE + 1))
            content = gzip.decompress(content)
        if content.startswith(b"PK\x03\x04"):
            _check_size(path, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise DataError(f"{path.name} is damaged ({error}); download or save it again.") from None
    except OSError as error:
        raise DataError(f"{path} cannot be read ({error.strerror}); check the name.") from None
    if not content.strip():
        raise DataError(f"{path.name} is empty; export it again.")
    return Source(path, content, encoding)


def checksum(path: Path) -> str:
    """The SHA-256 of the file as it lies on disk."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_size(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise DataError(f"{path.name} holds more than 1 GiB; extract the station or column that you need.")
