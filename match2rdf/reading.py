"""From any input to alignments that have their IRIs and their links to an edition."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from match2rdf import collector
from match2rdf.files.sources import Input, Source
from match2rdf.formats.detect import detect
from match2rdf.inputs import discover
from match2rdf.model import Alignment, EditionLinks, Info, Number
from match2rdf.model.values import CLOCK_KEYS
from match2rdf.options import PathLike, ReadOptions
from match2rdf.problems import MatchError, count, warn
from match2rdf.rdf import iris

if TYPE_CHECKING:
    import rdflib

_PARTS = ("part.csv", "ppart.csv")
"""The files that go with Parangonada's align.csv."""

Readable = PathLike | IO[Any]
"""A path, `-` for standard input, or an open file."""


def read(source: Readable, options: ReadOptions = ReadOptions()) -> Alignment:
    """Read the one alignment in a file of any format."""
    file = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    return only(read_all(source, options), file, "give one file, or use read_all")


def read_all(source: Readable, options: ReadOptions = ReadOptions()) -> list[Alignment]:
    """Read every alignment in a file, a folder or a store."""
    if isinstance(source, str | os.PathLike):
        return [a for item in discover(source, options.format) for a in read_input(item, options)]
    content = Source.from_stream(source, "<stream>", "", options.max_size)
    return read_source(content, "alignment", options)


def loads(content: str | bytes, options: ReadOptions = ReadOptions()) -> Alignment:
    """Read the one alignment in a string or in bytes."""
    data = content.encode() if isinstance(content, str) else content
    source = Source.from_stream(io.BytesIO(data), "<string>", "", options.max_size)
    return only(read_source(source, "alignment", options), source.file, "read_all gives them all")


def from_graph(graph: "rdflib.Graph", options: ReadOptions = ReadOptions()) -> Alignment:
    """Lower an rdflib graph that holds one alignment."""
    return only(all_from_graph(graph, options), None, "all_from_graph gives them all")


def all_from_graph(graph: "rdflib.Graph", options: ReadOptions = ReadOptions()) -> list[Alignment]:
    """Lower every alignment in an rdflib graph or dataset."""
    from match2rdf.rdf.graphs import from_rdflib
    from match2rdf.rdf.lower import lower

    check(options)
    with collector.paused():
        return [prepare(alignment, options) for alignment in lower(from_rdflib(graph))]


def only(alignments: list[Alignment], file: str | None, advice: str) -> Alignment:
    if len(alignments) != 1:
        found = count(len(alignments), "alignment")
        raise MatchError(f"it holds {found}, where one is needed; {advice}", file)
    return alignments[0]


def check(options: ReadOptions) -> None:
    """Refuse options that no input could make right."""
    if options.base is not None:
        iris.checked(options.base, "--base")
    if options.score_iri is not None:
        iris.checked(options.score_iri, "--score-iri", fragment=True)
    if options.edition_iri is not None:
        iris.checked(options.edition_iri.removesuffix("#"), "--edition-iri")


def open_input(item: Input, options: ReadOptions) -> Source:
    path = item.path
    if path is not None and item.graph is not None:
        from match2rdf.rdf.store import dump_graph

        return Source(dump_graph(path, item.graph), item.file, ".nt")
    if path is not None and os.path.isdir(path):
        path = _in_folder(path).get("align.csv", path)
    source = Source.from_path(path, options.max_size)
    if path is None or source.extension != ".csv":
        return source
    beside = _in_folder(path.parent)
    parts = {n: Source.from_path(beside[n], options.max_size) for n in _PARTS if n in beside}
    return replace(source, companions=parts)


def _in_folder(folder: Path) -> dict[str, Path]:
    return {path.name.lower(): path for path in folder.glob("*")}


def read_input(item: Input, options: ReadOptions) -> list[Alignment]:
    return read_source(open_input(item, options), item.name, options)


def read_source(source: Source, name: str, options: ReadOptions) -> list[Alignment]:
    check(options)
    format = detect(source, options.format)
    with collector.paused():
        alignments = format.read(source, options)
        if format.is_rdf:
            return [prepare(alignment, options) for alignment in alignments]
        if len(alignments) > 1:
            alignments = [replace(a, name=f"{name}-{n}") for n, a in enumerate(alignments, 1)]
            return [prepare(alignment, options) for alignment in alignments]
        content = None
        if format.name == "match" and options.pedals and options.performance is None:
            content = "\n".join(filter(str.strip, source.text.split("\n")))
        return [prepare(a.renamed(name), options, content) for a in alignments]


def prepare(alignment: Alignment, options: ReadOptions, content: str | None = None) -> Alignment:
    """Apply the options that hold for every format. `content` is as for `iris.identify`."""
    if options.clock is not None and not alignment.states_clock:
        alignment = replace(alignment, assumed_clock=options.clock)
    elif alignment.iri is None and not alignment.states_clock and not alignment.imported_from:
        clock = alignment.clock
        bad = [
            i
            for i in alignment.all(Info)
            if i.key in CLOCK_KEYS and isinstance(i.value, Number) and i.value <= 0
        ]
        cause = f" ({bad[0].key} must be above 0)" if bad else ""
        warn(
            f"the header gives no clock{cause}, so seconds assume {clock.units} ticks in"
            f" {clock.rate} microseconds; --clock gives another",
            alignment.file,
            bad[0].line if bad else None,
        )
    alignment = with_edition(alignment, options)
    if options.performance is not None:
        from match2rdf.formats.midi.filling import fill_from_midi

        alignment = fill_from_midi(alignment, Path(options.performance), options.max_size)
    if not options.pedals:
        alignment = alignment.without_pedals()
    return iris.identify(alignment, options.base, options.score_iri, content)


def with_edition(alignment: Alignment, options: ReadOptions) -> Alignment:
    iri = options.edition_iri and options.edition_iri.removesuffix("#")
    if options.edition is not None:
        from match2rdf.edition import link_to_file

        return link_to_file(alignment, Path(options.edition), iri, options.base, options.max_size)
    if iri and not (alignment.edition and alignment.edition.iri == iri):
        return replace(alignment, edition=EditionLinks.by_anchor(iri, alignment.score_notes))
    return alignment
