"""Fill a store with one named graph for each alignment."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import file_digest, sha256
from pathlib import Path

from match2rdf import __version__
from match2rdf.batch import Workers, each, raise_failures
from match2rdf.files.sources import Input, Source
from match2rdf.inputs import Inputs, discover
from match2rdf.model import Alignment
from match2rdf.options import PathLike, ReadOptions
from match2rdf.problems import MatchError, Problem, UsageError, inform, warn
from match2rdf.rdf.iris import digest
from match2rdf.rdf.lift import lift, lift_score
from match2rdf.reading import check, open_input, read_source
from match2rdf.sparql.destinations import Destination, Graph, OnDisk, OnServer, Record
from match2rdf.sparql.http import is_url


@dataclass(frozen=True)
class Loaded:
    """How many inputs were new, had changed, or were skipped as unchanged."""

    added: int
    replaced: int
    unchanged: int

    def __str__(self) -> str:
        return f"{self.added:,} added, {self.replaced:,} replaced, {self.unchanged:,} unchanged"


def load(
    inputs: Inputs,
    store: PathLike,
    options: ReadOptions = ReadOptions(),
    workers: Workers = Workers(),
) -> Loaded:
    """Load into the folder of an Oxigraph store, or into the URL of a Graph Store endpoint.

    An input replaces what it gave before. A bad one does not stop the rest: the MatchError at
    the end lists all failures.
    """
    check(options)
    items = discover(inputs, options.format)
    if any(
        item.graph and item.path and item.path.resolve() == Path(store).resolve() for item in items
    ):
        raise UsageError("the store is also an input", os.fspath(store))
    destination: Destination = OnServer(str(store)) if is_url(store) else OnDisk(Path(store))
    try:
        if options.edition is not None:
            from match2rdf.edition import save_for_publishing

            beside = Path() if is_url(store) else Path(store).parent
            save_for_publishing(Path(options.edition), beside, options.max_size)
        return _load(items, destination, os.fspath(store), options, workers)
    finally:
        destination.close()


def _load(
    items: Sequence[Input],
    destination: Destination,
    name: str,
    options: ReadOptions,
    workers: Workers,
) -> Loaded:
    settings = digest(
        __version__, replace(options, max_size=0), *map(_file_digest, options.side_files)
    )
    records = destination.records

    def is_unchanged(item: Input) -> bool:
        record = records.get(_key(item)) if item.path else None
        try:
            same = record and record.fingerprint == _fingerprint(
                settings, item, open_input(item, options)
            )
        except MatchError:
            return False  # It is reported with the other failures.
        return bool(record and same and all(map(destination.has, record.graphs)))

    changed = [item for item in items if not is_unchanged(item)]
    holders = Counter(iri for record in records.values() for iri in record.graphs)
    failures: list[Problem] = []
    outcomes: Counter[bool] = Counter()
    job = partial(_prepare, options, settings)
    for item, (fingerprint, graphs) in each(job, changed, options, workers, failures):
        key = _key(item) if item.path else fingerprint
        old, new = records.get(key, Record("", ())).graphs, [graph.iri for graph in graphs]
        # Whenever this is killed, the record names every graph that a rerun must clear up.
        destination.record(key, Record("", [*{*old, *new}]))
        holders.subtract(old)
        for iri in set(old) - set(new):
            if not holders[iri]:
                destination.drop(iri)
        for graph in graphs:
            if holders[graph.iri] and options.base:
                warn(f"it replaces <{graph.iri}>, which another file was loaded as", item.file)
                for other, record in list(records.items()):
                    if other != key and graph.iri in record.graphs:
                        destination.record(other, record._replace(fingerprint=""))
            destination.put(graph)
        holders.update(new)
        destination.record(key, Record(fingerprint, new))
        outcomes[bool(old)] += 1
    loaded = Loaded(outcomes[False], outcomes[True], len(items) - len(changed))
    inform(str(loaded), name)
    raise_failures(failures, len(items))
    return loaded


def _key(item: Input) -> str:
    """Stands for the input's path, which must not be published."""
    return digest(item.path and item.path.resolve(), item.graph)


def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise MatchError(f"cannot read it: {error.strerror}", str(path)) from None


def _fingerprint(settings: str, item: Input, source: Source) -> str:
    parts = (source, *source.companions.values())
    return digest(settings, item.name, *(sha256(part.data).hexdigest() for part in parts))


def _prepare(
    options: ReadOptions, settings: str, item: Input, source: Source
) -> tuple[str, list[Graph]]:
    return _fingerprint(settings, item, source), list(
        map(as_graph, read_source(source, item.name, options))
    )


def as_graph(alignment: Alignment) -> Graph:
    own = "".join(lift(alignment, with_score=False))
    score = "".join(lift_score(str(alignment.score_iri), alignment.written_ids))
    return Graph(str(alignment.iri), own.encode(), str(alignment.score_iri), score.encode())
