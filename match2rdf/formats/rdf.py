"""The graph in each RDF syntax. Writing Turtle or TriG needs no RDF library."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from match2rdf.files.sources import Source
from match2rdf.model import Alignment
from match2rdf.options import ReadOptions, WriteOptions
from match2rdf.rdf.lift import lift

if TYPE_CHECKING:
    from pyoxigraph import Quad


def quads(
    source: Source, syntax: str, base: str | None = None, *, fresh_blank_nodes: bool = False
) -> Iterator["Quad"]:
    from match2rdf.rdf.syntaxes import read_quads

    if syntax != "rdfxml" or source.xml_root is None or source.xml_root in ("mei", "html"):
        source.expect_text("RDF")
    return read_quads(source.utf8(), syntax, source.file, base, fresh_blank_nodes=fresh_blank_nodes)


def read(source: Source, options: ReadOptions) -> list[Alignment]:
    from match2rdf.rdf.lower import lower

    return lower(quads(source, str(options.format), options.base), source.file)


def write(alignments: Sequence[Alignment], options: WriteOptions) -> Iterator[bytes]:
    syntax = str(options.format)
    named = syntax in ("trig", "nquads")
    if syntax in ("turtle", "trig"):
        for alignment in alignments:
            yield from map(str.encode, lift(alignment, named=named))
        return
    from match2rdf.rdf.syntaxes import quads_of, write_quads

    yield write_quads(chain.from_iterable(quads_of(a, named=named) for a in alignments), syntax)
