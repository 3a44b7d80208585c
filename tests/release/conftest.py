import pytest

from freqkit import registry

from .recordings import unpack


@pytest.fixture
def among_its_files(release, tmp_path, monkeypatch):
    """Work in a folder that holds copies of the release's inputs and saved files."""
    unpack(release, tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registry", registry.Registry())
