"""MkDocs hooks that make a site of the repository's pages, which stay readable where they are."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

import pages
from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)#\s]+")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: Any) -> Files:
    """Add the generated pages, and whatever a page links to outside ``docs/``."""

    def add(path: str, content: str | bytes) -> None:
        files.append(File.generated(config, path, content=content))

    for path, text in pages.reference_pages().items():
        add(path, text)
    waiting = ["README.md", *(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
    seen = set(waiting)
    while waiting:
        source = waiting.pop()
        if source.endswith(".ipynb"):
            text, images = pages.notebook_page(ROOT / source)
            for name, image in images.items():
                add(posixpath.join(posixpath.dirname(source), name), image)
        elif source.endswith(".md"):
            text = (ROOT / source).read_text(encoding="utf-8")
        else:
            text = ""
        if not source.startswith("docs/"):
            if text:
                add(_page_of(source), _relinked(text, source))
            if not source.endswith(".md"):
                add(source, (ROOT / source).read_bytes())
        linked = {_resolved(link, source) for link in _LINK.findall(text)}
        waiting += [path for path in linked - seen if (ROOT / path).is_file()]
        seen |= linked
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    return markdown if page.file.generated_by else _relinked(markdown, f"docs/{page.file.src_uri}")


def on_page_content(content: str, **_: Any) -> str:
    """Typeset formulas as MathML, which a browser shows without a script or the network."""

    def typeset(match: re.Match[str]) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return _FORMULA.sub(typeset, content)


def _resolved(link: str, source: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), link))


def _page_of(source: str) -> str:
    """Where a file of the repository is in the site."""
    return source.removeprefix("docs/").replace("README.md", "index.md").replace(".ipynb", ".md")


def _relinked(text: str, source: str) -> str:
    here = posixpath.dirname(_page_of(source)) or "."
    return _LINK.sub(lambda link: posixpath.relpath(_page_of(_resolved(link[0], source)), here), text)
