"""Convert files and folders."""

import gzip
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from match2rdf import collector
from match2rdf.batch import Workers, each, raise_failures
from match2rdf.files.sources import Input, Source, extension
from match2rdf.files.targets import below, identities, refuse_overwriting, write_bytes
from match2rdf.formats.detect import detect
from match2rdf.formats.table import FORMATS, Format, for_output
from match2rdf.inputs import Inputs, as_list, discover, distinct_names
from match2rdf.model import Alignment
from match2rdf.options import PathLike, ReadOptions, WriteOptions
from match2rdf.problems import MatchError, Problem, about
from match2rdf.reading import open_input, read_source
from match2rdf.writing import dumps, names_folder, write


@dataclass(frozen=True)
class _Request:
    reading: ReadOptions
    writing: WriteOptions
    format: Format | None
    compress: bool
    change: Callable[[Alignment], Alignment] | None = None

    def format_for(self, source: Source) -> Format:
        """Unless told otherwise, RDF becomes match, and all else becomes Turtle."""
        if self.format is not None:
            return self.format
        return FORMATS["match" if detect(source, self.reading.format).is_rdf else "turtle"]


def convert(
    inputs: Inputs,
    output: PathLike = "-",
    reading: ReadOptions = ReadOptions(),
    writing: WriteOptions = WriteOptions(),
    workers: Workers = Workers(),
    *,
    compress: bool = False,
) -> list[Path]:
    """Convert to one file, to standard output, or to a folder that keeps the inputs' layout.

    Gives the paths written. In a folder, one bad input does not stop the rest: the MatchError
    at the end lists all failures. `compress` gzips the files in a folder.
    """
    given = as_list(inputs)
    target = None if output == "-" else Path(output)
    items = discover(given, reading.format, skipping=target)
    format = for_output(writing.format, None if names_folder(output) else target)
    request = _Request(
        reading, replace(writing, base=writing.base or reading.base), format, compress
    )
    protected = [item.path for item in items] + reading.side_files
    refuse_overwriting(protected, [target])
    several = len(items) > 1 or any(map(names_folder, given))
    to_folder = target is not None and (
        names_folder(output) or (not extension(target) and not target.exists() and several)
    )
    if format is not None and format.is_folder and target is not None:
        to_folder = len(items) > 1
    if target is not None and to_folder and not (format and format.is_linked):
        written = _to_folder(items, target, request, workers, identities(protected))
    else:
        output = f"{target}/" if to_folder else output
        _to_one(items, output, request, workers)
        written = [] if target is None else [target]
    if reading.edition is not None and not (format and format.name in ("match", "mei", "midi")):
        from match2rdf.edition import save_for_publishing

        folder = target and (target if to_folder else target.parent)
        written += save_for_publishing(Path(reading.edition), folder, reading.max_size)
    return written


def change_each(
    items: Sequence[Input],
    folder: Path,
    change: Callable[[Alignment], Alignment],
    reading: ReadOptions,
    workers: Workers,
) -> list[Path]:
    """Write each alignment, once changed, as a match file in a folder."""
    request = _Request(reading, WriteOptions(), FORMATS["match"], False, change)
    protected = identities([item.path for item in items] + reading.side_files)
    return _to_folder(items, folder, request, workers, protected)


def _to_one(items: Sequence[Input], output: PathLike, request: _Request, workers: Workers) -> None:
    """Write one output, which appears only if every input is good."""
    if len(items) == 1:
        source = open_input(items[0], request.reading)
        with about(items[0].file), collector.paused():
            alignments = read_source(source, items[0].name, request.reading)
            format = request.format_for(source)
            if len(alignments) > 1 and not format.holds_many and _could_be_folder(output):
                files = _files(request, replace(items[0], name=""), alignments, format)
                for name, data in files.items():
                    write_bytes(below(Path(output), name), [data], packed=True)
                return
            write(alignments, output, replace(request.writing, format=format.name))
            del alignments  # Or the collector would look through them all once it is back.
        return
    format = request.format or FORMATS["turtle"]
    failures: list[Problem] = []
    if format.joins:
        job = partial(_dump, request, format)
        chunks = (data for _, data in each(job, items, request.reading, workers, failures))
        write_bytes(None if output == "-" else Path(output), _then_raise(chunks, failures))
        return
    read = each(partial(_read, request.reading), items, request.reading, workers, failures)
    alignments = [alignment for _, found in read for alignment in found]
    if alignments and (not failures or names_folder(output)):
        write(alignments, output, replace(request.writing, format=format.name))
    raise_failures(failures)


def _could_be_folder(output: PathLike) -> bool:
    return output != "-" and not extension(Path(output)) and not Path(output).exists()


def _then_raise(chunks: Iterator[bytes], failures: list[Problem]) -> Iterator[bytes]:
    yield from chunks
    raise_failures(failures)


def _read(options: ReadOptions, item: Input, source: Source) -> list[Alignment]:
    return read_source(source, item.name, options)


def _dump(request: _Request, format: Format, item: Input, source: Source) -> bytes:
    return dumps(read_source(source, item.name, request.reading), format.name, request.writing)


def _to_folder(
    items: Sequence[Input],
    folder: Path,
    request: _Request,
    workers: Workers,
    protected: set[tuple[int, int]],
) -> list[Path]:
    failures: list[Problem] = []
    written: dict[str, Path] = {}
    job = partial(_convert_one, request)
    for item, files in each(job, items, request.reading, workers, failures):
        for name, data in files.items():
            path = below(folder, name)
            try:
                if name.casefold() in written or identities([path]) & protected:
                    message = f"not written, since {path} is an input or another input's output"
                    raise MatchError(message, item.file)
                write_bytes(path, [data], packed=True)
                written[name.casefold()] = path
            except MatchError as error:
                failures += error.problems
    raise_failures(failures, len(items))
    return list(written.values())


def _convert_one(request: _Request, item: Input, source: Source) -> dict[str, bytes]:
    alignments = read_source(source, item.name, request.reading)
    if request.change is not None:
        alignments = list(map(request.change, alignments))
    return _files(request, item, alignments, request.format_for(source))


def _files(
    request: _Request, item: Input, alignments: Sequence[Alignment], format: Format
) -> dict[str, bytes]:
    """One input's outputs. A merged file's alignments are put where their own names say."""
    names = [item.name]
    if len(alignments) > 1:
        parent = PurePosixPath(item.name).parent
        names = distinct_names(
            a.name if a.name.startswith(f"{parent}/") else str(parent / a.name) for a in alignments
        )
    files: dict[str, bytes] = {}
    for name, alignment in zip(names, alignments, strict=True):
        if format.is_folder:
            parts = format.write_folder([alignment], request.writing)
            files |= {f"{name}/{part}": data for part, data in parts.items()}
        elif request.compress:
            data = gzip.compress(dumps(alignment, format.name, request.writing), 6, mtime=0)
            files[f"{name}{format.extensions[0]}.gz"] = data
        else:
            files[name + format.extensions[0]] = dumps(alignment, format.name, request.writing)
    return files
