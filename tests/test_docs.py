import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from freqkit import registry
from freqkit.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registry", registry.Registry())
    exec(compile(code_of(page), page.name, "exec"), {"__name__": "page"})


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([\w/.]+\.\w+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_readme_shows_what_the_command_prints():
    shown = re.search(r"```text\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[1]
    printed = CliRunner().invoke(main, ["analyze", "--example", "osaka"]).stdout
    assert set(shown.splitlines()) - {"..."} <= set(printed.splitlines())


def test_each_guide_opens_with_a_question_and_has_one_picture():
    for page in (ROOT / "docs" / "guides").iterdir():
        text = page.read_text(encoding="utf-8")
        assert text.split("\n\n")[1].endswith("?**"), page.name
        assert text.count("![") == 1, page.name
