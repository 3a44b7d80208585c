import json
import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference values and real records, which is not part of the repository."""
    folder = os.environ.get("FREQKIT_REFERENCE_DIR")
    if not folder:
        pytest.skip("FREQKIT_REFERENCE_DIR is not set, so the reference records are not available")
    return Path(folder)


@pytest.fixture(scope="session")
def r_cases(shared):
    """Cases computed with R, by id."""
    cases = json.loads((shared / "reference" / "r_packages.json").read_text(encoding="utf-8"))
    return {case["id"]: case for case in cases}


@pytest.fixture(scope="session")
def peer_faults(shared):
    """Inputs on which other libraries go wrong, by id."""
    lines = (shared / "reference" / "peer_faults.jsonl").read_text(encoding="utf-8").splitlines()
    return {case["id"]: case for case in map(json.loads, lines)}
