"""A MkDocs hook that brings into the site whatever the manual links to outside docs/.

The pages are written to be read in a checkout, where `../results/published/…` leads somewhere.
Each such target is copied to `repository/`, and a folder gets a page that lists it. A target that
does not exist is left out, so that MkDocs reports its link.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_OUTSIDE = "repository"
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|/)[^)#\s]+(?=[)#])")
_LISTED = (".csv", ".json", ".png", ".toml")  # Histories are for the commands to read.


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root, pages = Path(config.docs_dir).parent, list(files.documentation_pages())
    wanted = ["README.md"]
    while pages or wanted:
        if not wanted:
            page = pages.pop()
            wanted = [_target(page, link) for link in _LINK.findall(page.content_string)]
            continue
        target = wanted.pop()
        path, uri = root / target, _uri(root, target)
        if uri.startswith(f"{_OUTSIDE}/") and path.exists() and uri not in files.src_uris:
            content = _listing(path, target) if path.is_dir() else path.read_bytes()
            file = File.generated(config, uri, content=content, inclusion=InclusionLevel.NOT_IN_NAV)
            files.append(file)
            if file.is_documentation_page():
                pages.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    root, here = Path(config.docs_dir).parent, posixpath.dirname(page.file.src_uri)

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_uri(root, _target(page.file, link[0])), here or ".")

    return _LINK.sub(moved, markdown)


def _target(page: File, link: str) -> str:
    """Where a page's link leads, from the top of the checkout."""
    top, _, rest = page.src_uri.partition("/")
    source = rest if top == _OUTSIDE else f"docs/{page.src_uri}"
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), link))


def _uri(root: Path, target: str) -> str:
    """The place in the site of a path in the checkout."""
    if target.startswith("docs/"):
        return target.removeprefix("docs/")
    return f"{_OUTSIDE}/{target}" + ("/listing.md" if (root / target).is_dir() else "")


def _listing(folder: Path, title: str) -> str:
    names = [
        path.name + "/" * path.is_dir()
        for path in sorted(folder.iterdir())
        if any(file.suffix in _LISTED for file in (path, *path.rglob("*")))
    ]
    entries = "".join(f"- [`{name}`]({name})\n" for name in names)
    return f"---\nsearch: {{exclude: true}}\n---\n# `{title}`\n\n{entries}"
