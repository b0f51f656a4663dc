"""Rewrite files: several of the changes in `match2rdf.rewrites` in one call."""

from dataclasses import dataclass, replace
from pathlib import Path

from match2rdf import rewrites
from match2rdf.batch import Workers
from match2rdf.converting import change_each
from match2rdf.files.sources import extension
from match2rdf.files.targets import refuse_overwriting
from match2rdf.formats.table import FORMATS, for_output
from match2rdf.inputs import Inputs, discover
from match2rdf.model import Alignment
from match2rdf.options import PathLike, ReadOptions, WriteOptions
from match2rdf.problems import UsageError
from match2rdf.rdf.iris import identify
from match2rdf.reading import read
from match2rdf.writing import names_folder, write


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The changes to make, in the order in which they are made."""

    repair: bool = False
    expand: bool = False
    compact: int | None = None
    """The fewest deletions to turn into an omitted section. None turns none."""
    find_attempts: bool = False
    version: str | None = None
    pointer_commas: bool = False

    def apply(self, alignment: Alignment) -> Alignment:
        if self.repair:
            alignment = rewrites.repair(alignment)
        if self.expand:
            from match2rdf.edition import expand

            alignment = expand(alignment)
        if self.compact is not None:
            alignment = rewrites.compact(alignment, self.compact)
        if self.find_attempts:
            alignment = rewrites.find_attempts(alignment)
        if self.version is not None:
            alignment = rewrites.to_version(alignment, self.version)
        return rewrites.with_pointer_commas(alignment) if self.pointer_commas else alignment


def rewrite(
    source: PathLike, output: PathLike, changes: Changes, options: ReadOptions = ReadOptions()
) -> Alignment:
    """Read, change and write one alignment. The output is match unless its extension differs."""
    _check(changes, options)
    target = None if output == "-" else Path(output)
    refuse_overwriting([Path(source), *options.side_files], [target])
    changed = changes.apply(read(source, replace(options, base=None)))
    changed = identify(changed, options.base)
    format = for_output(None, target) or FORMATS["match"]
    write(changed, output, WriteOptions(format=format.name, base=options.base))
    if (
        options.edition is not None
        and changed.edition
        and format.name not in ("match", "mei", "midi")
    ):
        from match2rdf.edition import save_for_publishing

        save_for_publishing(Path(options.edition), target and target.parent, options.max_size)
    return changed


def rewrite_all(
    inputs: Inputs,
    folder: PathLike,
    changes: Changes,
    options: ReadOptions = ReadOptions(),
    workers: Workers = Workers(),
) -> list[Path]:
    """Rewrite many alignments as match files in a folder that keeps the inputs' layout.

    One bad input does not stop the rest: the MatchError at the end lists all failures.
    """
    _check(changes, options)
    if folder == "-" or (extension(Path(folder)) and not names_folder(folder)):
        raise UsageError("several inputs need a folder for their results; name it with -o")
    items = discover(inputs, options.format, skipping=Path(folder))
    return change_each(items, Path(folder), changes.apply, options, workers)


def _check(changes: Changes, options: ReadOptions) -> None:
    if changes.expand and options.edition is None:
        raise UsageError("--expand takes the omitted notes from the score; give --edition FILE")
    if changes.compact is not None and (changes.expand or changes.version == "1.0.0"):
        raise UsageError("--compact adds omitted sections, which --expand and version 1.0.0 remove")
