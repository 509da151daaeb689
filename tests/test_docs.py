"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

from experiments.planning import definition

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    text, names = page.read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"^```(python|toml)\n(.*?)^```", text, re.S | re.M):
        if language == "python":
            exec(code, names)
        else:
            (tmp_path / "example.toml").write_text(code, encoding="utf-8")
            assert definition.read(str(tmp_path / "example.toml")).solvers
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
