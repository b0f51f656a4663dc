"""The ontology and the shapes: at the top of a checkout, and inside the package in a wheel."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).parent


def folder(name: Literal["ontology", "shapes"]) -> Path:
    beside = _PACKAGE.parent / name
    packed = _PACKAGE / "data" / name
    return packed if packed.is_dir() else beside


def text(name: Literal["ontology", "shapes"], *files: str) -> str:
    """Some of a folder's Turtle files, as one document."""
    return "\n".join((folder(name) / file).read_text(encoding="utf-8") for file in files)
