"""Match files."""

from collections.abc import Iterator, Sequence

from match2rdf.files.sources import Source
from match2rdf.match import reader, writer
from match2rdf.model import Alignment, Info
from match2rdf.options import ReadOptions, WriteOptions
from match2rdf.problems import inform


def read(source: Source, options: ReadOptions) -> list[Alignment]:
    source.expect_text("a match file")
    alignment = reader.parse(source.text, file=source.file, lenient=options.lenient)
    if not any(info.key == "matchFileVersion" and info.value for info in alignment.all(Info)):
        inform(f"no version in the header; its lines are those of {alignment.version}", source.file)
    return [alignment]


def write(alignments: Sequence[Alignment], options: WriteOptions) -> Iterator[bytes]:
    for alignment in alignments:
        yield writer.dumps(alignment).encode()
