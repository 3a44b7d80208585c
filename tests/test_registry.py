import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import freqkit as fk

ROOT = Path(__file__).parent.parent
FAMILY = """
import freqkit as fk
class Mine(type(fk.Distribution)("Base", (fk.Distribution,), {{}})):
    name = {name!r}
@fk.hookimpl
def freqkit_distributions():
    return [Mine]
"""


def with_installed(folder, source, code):
    """Run code in a new process that sees one more installed package, "stranger"."""
    (folder / "stranger.py").write_text(source)
    info = folder / "stranger-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[freqkit]\nmine = stranger\n")
    command = [sys.executable, "-c", f"import freqkit as fk; {code}"]
    return subprocess.run(command, env={**os.environ, "PYTHONPATH": str(folder)}, capture_output=True, text=True)


@pytest.mark.parametrize(
    "source", ["import nothing_at_all", "import freqkit\n@freqkit.hookimpl\ndef freqkit_distributions(): 1/0"]
)
def test_a_broken_plugin_is_named_and_the_rest_work(tmp_path, source):
    run = with_installed(tmp_path, source, "print(fk.distribution('gev').name)")
    assert run.stdout.strip() == "gev"
    assert "stranger (stranger) failed to load" in run.stderr


def test_two_plugins_with_one_name_are_both_named(tmp_path):
    run = with_installed(
        tmp_path, FAMILY.format(name="gev"), "print(fk.distribution('gumbel').name); fk.distribution('gev')"
    )
    assert run.stdout.strip() == "gumbel"
    assert "Gev from freqkit" in run.stderr
    assert "Mine from stranger" in run.stderr


def test_an_unknown_name_lists_near_matches():
    with pytest.raises(fk.DataError, match="did you mean 'gumbel'"):
        fk.distribution("gumble")


def test_a_script_can_register_and_unregister():
    class Mine(fk.Criterion):
        name = "mine"

    fk.register(Mine)
    assert ["criterion", "mine", "script"] in fk.plugins().to_numpy().tolist()
    with pytest.raises(fk.PluginError, match="Two plugins"):
        fk.register(Mine())
    fk.unregister(Mine)
    assert "mine" not in fk.plugins()["name"].tolist()
    with pytest.raises(fk.PluginError, match="offers no plugin"):
        fk.register(object())


def test_importing_and_help_load_no_numerical_library():
    code = "import sys, freqkit.cli as c; c.main(['--help'], standalone_mode=False); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_plugins_use_only_public_names():
    for path in (ROOT / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "fk":
                assert node.attr in fk.__all__, path


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    for name in fk.__all__:
        assert getattr(fk, name) is not None
        assert f"::: freqkit.{name}\n" in reference
