"""Turn the paths that a user gives into a list of inputs, each with a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from match2rdf.files.sources import Input, extension, is_store, name_of
from match2rdf.formats.table import FORMATS, READABLE, named
from match2rdf.options import PathLike
from match2rdf.problems import MatchError, UsageError

Inputs = PathLike | Iterable[PathLike]
"""Files, folders, stores, or `-` for standard input."""

MANIFEST = ".match2rdf-site.json"
"""Marks a published site, and lists the files that publishing may replace or delete."""

_NAKAMURA = re.compile(r"(?i)(?:corresp|match)\.txt")
_RDF = (".ttl", ".nt", ".nq", ".trig", ".jsonld", ".rdf")


def as_list(paths: Inputs) -> list[PathLike]:
    return list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]


def discover(paths: Inputs, format: str | None = None, skipping: Path | None = None) -> list[Input]:
    """List the inputs. A file in a folder is named by its path below that folder.

    `skipping` is an output folder, which is not searched if it lies within an input folder.
    """
    found: dict[tuple[object, ...], Input] = {}
    for path in as_list(paths):
        for item in _expand(path, format, skipping):
            found.setdefault(
                (item.path and os.path.normpath(item.path.absolute()), item.graph), item
            )
    if not found:
        raise UsageError("no input was given")
    return _told_apart(list(found.values()))


def _expand(given: PathLike, format: str | None, skipping: Path | None) -> Iterable[Input]:
    item = Input.of(given)
    path = item.path
    if path is None or not os.path.isdir(path):
        return [item]
    if is_store(path):
        from match2rdf.rdf.store import list_alignments

        return [Input(path, name, iri) for iri, name in list_alignments(path)]
    files = list(_walk(path, skipping and skipping.resolve()))
    for extensions in _wanted(format):
        chosen = [file for file in files if extension(file) in extensions]
        if extensions == FORMATS["parangonada"].extensions:
            chosen = [file.parent for file in chosen if file.name.lower() == "align.csv"]
        elif format is None and extensions == (".txt",):
            chosen = [file for file in chosen if _NAKAMURA.search(file.name)]
        if chosen:
            return [item if f == path else Input(f, name_of(f.relative_to(path))) for f in chosen]
    raise MatchError(f"the folder holds no {format or 'match'} files", str(path))


def _wanted(format: str | None) -> Sequence[tuple[str, ...]]:
    """The extensions to search for. Each group counts only if the folder has none before it."""
    if format is not None:
        return [named(format, READABLE).extensions]
    return [(".match",), _RDF, FORMATS["parangonada"].extensions, (".tsv",), (".txt",)]


def _walk(folder: Path, skipping: Path | None) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise MatchError(f"cannot read the folder: {error.strerror}", str(error.filename))

    met = {folder.resolve(), skipping}  # A link may lead to a folder a second time.
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        visible = sorted(name for name in folders if not name.startswith("."))
        folders.clear()
        for name in sorted(visible, key=lambda name: Path(parent, name).is_symlink()):
            real = Path(parent, name).resolve()
            if (
                real not in met
                and real not in folder.resolve().parents
                and not os.path.isfile(real / MANIFEST)
            ):
                met.add(real)
                folders.append(name)
        yield from (Path(parent, name) for name in sorted(files) if not name.startswith("."))


def _told_apart(inputs: list[Input]) -> list[Input]:
    """If names clash, name every file by its path below the folder that they all lie in."""
    files = [item for item in inputs if item.path and not item.graph]
    if len({item.name.casefold() for item in files}) < len(files):
        paths = {item: Path(os.path.normpath(Path(str(item.path)).absolute())) for item in files}
        root = os.path.commonpath([path.parent for path in paths.values()])
        inputs = [
            replace(item, name=name_of(paths[item].relative_to(root))) if item in paths else item
            for item in inputs
        ]
    names = distinct_names(item.name for item in inputs)
    return [replace(item, name=name) for item, name in zip(inputs, names, strict=True)]


def distinct_names(names: Iterable[str]) -> list[str]:
    """Number the names that are still equal, as they are on a disk that ignores case."""
    names = list(names)
    taken = {name.casefold() for name in names}
    seen: Counter[str] = Counter()
    for position, name in enumerate(names):
        key = name.casefold()
        seen[key] += 1
        if seen[key] > 1:
            while f"{key}-{seen[key]}" in taken:
                seen[key] += 1
            names[position] = f"{name}-{seen[key]}"
            taken.add(f"{key}-{seen[key]}")
    return names
