"""Progress bars for long jobs."""

import sys
from collections.abc import Iterable
from typing import TypeVar, cast

Item = TypeVar("Item")

# Jobs shorter than this finish before a bar would be of any use.
QUIET_SECONDS = 1.0


def progress(
    items: Iterable[Item], label: str, *, total: int | None = None, show: bool | None = None
) -> Iterable[Item]:
    """Iterate with a bar on standard error: always, never, or (``show=None``) on a terminal or in a notebook."""
    if show is None:
        delay, show = (QUIET_SECONDS, "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()))
    else:
        delay = 0.0
    if not show:
        return items
    from tqdm import tqdm

    return cast(Iterable[Item], tqdm(items, desc=label, total=total, delay=delay, leave=False))
