"""The site takes what the manual links to, and refuses a broken link. `nox -s docs` builds it."""

import tomllib
from pathlib import Path

import pytest
import yaml
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

ROOT = Path(__file__).parent.parent


def site_of(root, link, readme="[back](docs/index.md#the-ρ-rule)"):
    files = {
        "README.md": f"# Top\n\n{readme}",
        "docs/index.md": f"# The ρ rule\n\n{link}",
        "results/one/figures/a.png": "picture",
        "results/one/store/runs.npz": "histories",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    folders = {"docs_dir": str(root / "docs"), "site_dir": str(root / "site")}
    plain = {"nav": ["index.md"], "plugins": [], "theme": {"name": "readthedocs"}}
    build(load_config(str(ROOT / "docs" / "site" / "mkdocs.yml"), **folders, **plain))
    return root / "site"


def test_a_linked_folder_is_listed_and_copied_without_its_histories(tmp_path):
    site = site_of(tmp_path, "![a](../results/one/figures/a.png) [one](../results/one)")
    page = (site / "index.html").read_text(encoding="utf-8")
    assert 'src="repository/results/one/figures/a.png"' in page
    assert 'href="repository/results/one/listing.html"' in page
    assert (site / "repository/results/one/figures/a.png").read_text() == "picture"
    assert not list(site.rglob("*.npz"))


@pytest.mark.parametrize(
    ("where", "target"),
    [
        ("link", "gone.md"),
        ("link", "../results/two"),
        ("link", "../results/one/b.png"),
        ("link", "../README.md#gone"),
        ("readme", "docs/gone.md"),
    ],
)
def test_a_broken_link_fails_the_build(where, target, tmp_path, caplog):
    with pytest.raises(Abort):
        site_of(tmp_path, **{"link": "", where: f"[text]({target})"})
    assert Path(target).name in caplog.text


def test_the_citation_names_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
