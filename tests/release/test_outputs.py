"""Released commands still give programs the same tables, with the same numbers."""

import pytest

from .outputs import output_of
from .recordings import each_entry
from .values import differences


@pytest.mark.usefixtures("among_its_files")
@each_entry("outputs.json")
def test_output(release, name, recorded):
    # The default limits of fields were corrected; the released ones are there by name.
    current = output_of(recorded["command"] + " --ci delta" * recorded["command"].startswith("field "))
    assert list(differences(recorded["output"], current, recorded["numbers"] == "resampled")) == []
