"""The site's generated pages: the notebooks, the commands and the Python reference."""

import base64
import html
import inspect
import json
import os
from importlib import import_module
from pathlib import Path
from typing import Any

import typer
from typer.testing import CliRunner

import min2mix
from min2mix._quiet import QUIET_TENSORFLOW
from min2mix.cli import _build_app


def notebook_page(path: Path) -> tuple[str, dict[str, bytes]]:
    """Return a notebook as Markdown with its stored outputs, and its figures by file name."""
    blocks: list[str] = []
    images: dict[str, bytes] = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        blocks.append(source if cell["cell_type"] == "markdown" else f"```python\n{source}\n```")
        for output in cell.get("outputs", []):
            data = output.get("data") or {"text/plain": output["text"]}
            if "image/png" in data:
                name = f"{path.stem}/{len(images) + 1}.png"
                images[name] = base64.b64decode("".join(data["image/png"]))
                blocks.append(f"![The figure that the cell above draws]({name})")
            else:
                plain = f"<pre>{html.escape(''.join(data['text/plain']))}</pre>"
                blocks.append(f'<div class="output">{"".join(data.get("text/html", plain))}</div>')
    blocks.insert(1, f'<p><a href="{path.name}" download>Download this notebook</a></p>')
    return "\n\n".join(blocks), images


def reference_pages() -> dict[str, str]:
    os.environ.update(QUIET_TENSORFLOW | dict(os.environ))
    pages = {"reference/commands.md": _commands(), "reference/min2mix.md": _package(min2mix)}
    for folder in Path(min2mix.__file__).parent.iterdir():
        if (folder / "__init__.py").is_file() and folder.name not in ("cli", "recorder"):
            pages[f"reference/{folder.name}.md"] = _package(import_module(f"min2mix.{folder.name}"))
    return pages


def _commands() -> str:
    app = _build_app()
    blocks = [
        "# Commands",
        "This page holds what `min2mix COMMAND --help` prints. Results go to standard output and progress to "
        "standard error. A fault in the input gives one message and exit status 2.",
    ]
    for name in typer.main.get_command(app).commands:
        usage = CliRunner().invoke(app, [name, "--help"], prog_name="min2mix", terminal_width=84).output
        blocks += [f"## {name}", f"```text\n{usage}```"]
    return "\n\n".join(blocks)


def _package(package: Any) -> str:
    """Document the public names that a package defines, and link to those that it takes from another."""
    blocks, borrowed = [f"# {package.__name__}", inspect.getdoc(package) or ""], []
    for name in package.__all__:
        member = getattr(package, name)
        if inspect.ismodule(member):  # `min2mix.audit` stands for its function of that name.
            member = getattr(member, name, None)
        if not callable(member):
            continue
        path = f"{member.__module__}.{member.__qualname__}"
        home = "min2mix" if member.__module__ == "min2mix.errors" else ".".join(path.split(".")[:2])
        if home == package.__name__ or member.__qualname__ not in import_module(home).__all__:
            blocks.append(f"::: {path}")
        else:
            borrowed.append(f"[`{name}`][{path}]")
    if borrowed:
        blocks.insert(2, f"These names of other packages can be imported from here: {', '.join(borrowed)}.")
    return "\n\n".join(blocks)
