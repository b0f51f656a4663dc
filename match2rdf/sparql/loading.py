"""Fill a store with one named graph for each alignment."""

import os
from collections import Counter
from collections.abc import Sequence, Set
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

_NONE = Record("", ())


@dataclass(frozen=True)
class Loaded:
    """How many inputs were new, had changed, were skipped as unchanged, or were pruned."""

    added: int
    replaced: int
    unchanged: int
    removed: int = 0

    def __str__(self) -> str:
        said = f"{self.added:,} added, {self.replaced:,} replaced, {self.unchanged:,} unchanged"
        return said + f", {self.removed:,} removed" * bool(self.removed)


def load(
    inputs: Inputs,
    store: PathLike,
    options: ReadOptions = ReadOptions(),
    workers: Workers = Workers(),
    *,
    prune: bool = False,
) -> Loaded:
    """Load into the folder of an Oxigraph store, or into the URL of a Graph Store endpoint.

    An input replaces what it gave before. A bad one does not stop the rest: the MatchError at
    the end lists all failures. If there is none, `prune` removes what other inputs gave earlier.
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
        failures: list[Problem] = []
        loaded = _Loading(destination, options).run(items, workers, failures, prune)
    finally:
        destination.close()
    inform(str(loaded), os.fspath(store))
    raise_failures(failures, len(items))
    return loaded


class _Loading:
    """One run of `load`. It knows which inputs hold each graph, as several may share one."""

    def __init__(self, destination: Destination, options: ReadOptions) -> None:
        self._destination, self._options = destination, options
        self._records = destination.records
        self._holders = Counter(iri for record in self._records.values() for iri in record.graphs)
        self._keys = {r.fingerprint: key for key, r in self._records.items() if r.fingerprint}
        self._settings = digest(
            __version__, replace(options, max_size=0), *map(_file_digest, options.side_files)
        )

    def run(
        self, items: Sequence[Input], workers: Workers, failures: list[Problem], prune: bool
    ) -> Loaded:
        keys = {_key(item) for item in items}
        changed = [item for item in items if not self._is_unchanged(item, keys)]
        outcomes: Counter[bool] = Counter()
        job = partial(_prepare, self._options, self._settings)
        for item, (fingerprint, graphs) in each(job, changed, self._options, workers, failures):
            keys.add(key := _key(item) if item.path else fingerprint)
            outcomes[bool(self._records.get(key, _NONE).graphs)] += 1
            self._replace(key, fingerprint, graphs, item.file)
        # A file that moved and cannot be read would otherwise lose the graph that it had.
        prune = prune and not failures
        gone = [key for key, r in self._records.items() if prune and r.graphs and key not in keys]
        for key in gone:
            self._replace(key, "", [], None)
        return Loaded(outcomes[False], outcomes[True], len(items) - len(changed), len(gone))

    def _is_unchanged(self, item: Input, keys: Set[str]) -> bool:
        """An input that was loaded from another place takes that place's record over."""
        if item.path is None or not self._keys:
            return False
        try:
            fingerprint = _fingerprint(self._settings, item, open_input(item, self._options))
        except MatchError:
            return False  # It is reported with the other failures.
        own = _key(item)
        key = own if self._records.get(own, _NONE).graphs else self._keys.get(fingerprint, own)
        record = self._records.get(key, _NONE)
        if record.fingerprint != fingerprint or not all(map(self._destination.has, record.graphs)):
            return False
        if key != own:
            if key in keys:
                return False
            self._destination.record(own, record)
            self._destination.record(key, _NONE)
        return True

    def _replace(
        self, key: str, fingerprint: str, graphs: Sequence[Graph], file: str | None
    ) -> None:
        destination, holders = self._destination, self._holders
        old, new = self._records.get(key, _NONE).graphs, [graph.iri for graph in graphs]
        # Whenever this is killed, the record names every graph that a rerun must clear up.
        destination.record(key, Record("", [*{*old, *new}]))
        holders.subtract(old)
        for iri in sorted(set(old) - set(new)):
            if self._options.base and new:
                warn(f"it was <{iri}>, and is now <{new[0]}>", file)
            if not holders[iri]:
                destination.drop(iri)
        for graph in graphs:
            if holders[graph.iri] and self._options.base:
                warn(f"it replaces <{graph.iri}>, which another file was loaded as", file)
                for other, record in list(self._records.items()):
                    if other != key and graph.iri in record.graphs:
                        destination.record(other, record._replace(fingerprint=""))
            destination.put(graph)
        holders.update(new)
        destination.record(key, Record(fingerprint, new))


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
