"""Fill the templates. Every page holds its own style and script, and loads nothing else."""

import base64
import re
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from match2rdf import __version__
from match2rdf.problems import count, printable

_HERE = Path(__file__).parent


def _shown(value: Any) -> Any:
    """XML cannot hold control characters, and a page should show them."""
    return printable(value) if type(value) is str else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
    )
    environment.filters.update(path=quote, counted=count, thousands="{:,}".format)
    environment.tests["web_link"] = lambda text: bool(re.match(r"(?i)https?://\S+$", str(text)))
    environment.globals.update(asset=asset, version=__version__)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


@cache
def asset(name: str) -> Markup:
    return Markup((_HERE / "assets" / name).read_text(encoding="utf-8"))


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def page(template: str, path: str | None, script: str | None = None, **values: Any) -> bytes:
    """An HTML page. `path` is where it lies in a site, or None for a page on its own."""
    code = asset(script) if script else None
    allowed = (
        f"'sha256-{base64.b64encode(sha256(code.encode()).digest()).decode()}'"
        if code
        else "'none'"
    )
    root = None if path is None else "../" * path.count("/")
    values.setdefault("site", None)
    return render(template, root=root, script=code, allowed_script=allowed, **values).encode()
