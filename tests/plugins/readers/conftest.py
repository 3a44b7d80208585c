import pytest


@pytest.fixture
def write(tmp_path):
    def written(content, name="in.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return written
