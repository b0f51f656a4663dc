"""The text of a query: where it comes from, its parameters, and what is wrong with it."""

import os
import re
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pyoxigraph import Literal, NamedNode, Store

from match2rdf.files.guards import check_query, without_text
from match2rdf.files.sources import Source
from match2rdf.options import PathLike
from match2rdf.problems import MatchError, UsageError, as_utf8, excerpt, warn
from match2rdf.rdf.terms import doubt
from match2rdf.rdf.vocabulary import PREFIXES, XSD

Parameters = Mapping[str, object]
"""Values for some of a query's result columns: text, numbers, booleans or rdflib terms."""

T = TypeVar("T")

_STACK = 512 * 2**20
_DATASET_CLAUSE = re.compile(r"(?i)(?<![\w?$:])FROM\b")
_FOLDER = Path(__file__).parent / "queries"
_NUMERAL = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,18})?")


@dataclass(frozen=True)
class Query:
    name: str
    """The name of a named query, or else where the text comes from."""
    text: str
    is_named: bool = False

    @property
    def question(self) -> str:
        return self.text.partition("\n")[0].removeprefix("#").strip()

    def can_bind(self, name: str) -> bool:
        """Whether a parameter is bound before the query runs. A named query lists those.

        Its other columns are optional or computed. Binding one would put the value in every row.
        """
        listed = re.search(r"(?m)^# Bound early: (.*)", self.text)
        return not self.is_named or (listed is not None and name in listed[1].split())

    def check(self, base: str | None = None) -> list[str] | None:
        """Raise a MatchError that shows a syntax error. Gives the columns of a SELECT."""
        check_query(self.text, self.name)
        try:
            # With the word misspelled, a query that has a SERVICE call cannot make it.
            result = Store().query(misspelling_service(self.text), base_iri=base, prefixes=PREFIXES)
        except SyntaxError as error:
            if "service" in self.text.lower():
                return None
            raise self.syntax_error(error) from None
        except (RuntimeError, OSError) as error:
            raise MatchError(f"the query cannot be run: {error}", self.name) from None
        return [variable.value for variable in getattr(result, "variables", ())]

    def syntax_error(self, error: SyntaxError) -> MatchError:
        found = re.match(r"error at (\d+):(\d+): (.*)", str(error), re.DOTALL)
        if found is None:
            return MatchError(f"the query is not valid SPARQL: {error}", self.name)
        number, column = int(found[1]), int(found[2])
        line = [*self.text.split("\n"), ""][number - 1]
        where = f"`{line[max(column - 41, 0) : column - 1]}` >>> `{line[column - 1 : column + 39]}`"
        bare = without_text(self.text)
        declared = {*PREFIXES, *re.findall(r"(?i)prefix\s+([\w.-]*):", bare)}
        cause = f"expected {excerpt(' '.join(found[3].removeprefix('expected').split()), 100)}"
        if unknown := set(re.findall(r"(?<![\w?$:.-])([A-Za-z][\w-]*):", bare)) - declared:
            cause = f"the prefix {min(unknown)}: is not declared"
        elif re.match(r"(?is)\s*(prefix\s+\S+\s*)*(insert|delete|drop|clear|load)\b", bare):
            cause = "this is an update, and only queries are run"
        return MatchError(f"syntax error at column {column}, {where}: {cause}", self.name, number)

    def warn_of_unknown_terms(self) -> None:
        for term in dict.fromkeys(re.findall(r"(?<![\w?$])match:(\w+)", without_text(self.text))):
            if message := doubt(term):
                warn(
                    message,
                    self.name,
                    self.text.count("\n", 0, self.text.find(f"match:{term}")) + 1,
                )


def names_dataset(text: str) -> bool:
    """Whether a query chooses its own graphs with FROM."""
    return bool(_DATASET_CLAUSE.search(without_text(text)))


def on_deep_stack(work: Callable[[], T]) -> T:
    """Oxigraph recurses over a query, and holds off Ctrl-C. On a thread, neither matters."""
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(work())
        except Exception as error:
            outcome.append(error.with_traceback(None))  # Its frames hold objects of this thread.

    before = threading.stack_size(_STACK)
    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    finally:
        threading.stack_size(before)
    thread.join()
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    result: T = outcome[0]
    return result


def misspelling_service(text: str) -> str:
    """A query that parses like this one, unless this one has SERVICE as a keyword."""
    return re.sub("(?i)(servic)e", r"\1_", text)


def named_queries() -> dict[str, Query]:
    """The queries that come with the package, by name."""
    return {
        path.stem: Query(path.stem, path.read_text(encoding="utf-8"), is_named=True)
        for path in sorted(_FOLDER.glob("*.rq"))
    }


def find_query(given: PathLike) -> Query:
    """A named query, a file, or SPARQL text."""
    text, named = os.fspath(given), named_queries()
    if text in named:
        return named[text]
    is_text = isinstance(given, str) and re.search(r"[{}]|(?i:^\s*describe\s)", text)
    if not is_text and (os.path.isfile(text) or text.lower().endswith((".rq", ".sparql"))):
        source = Source.from_path(Path(text))
        source.expect_text("a query")
        return Query(text, source.text)
    if not re.search(r"[\s{]", text):
        near = get_close_matches(text, named, 1)
        advice = f"did you mean {near[0]}?" if near else "--list shows them"
        raise UsageError(f"`{excerpt(text)}` is neither a named query, a file nor SPARQL; {advice}")
    return Query("<query>", as_utf8(text))


def terms_of(parameters: Parameters, columns: Iterable[str] | None) -> dict[str, Any]:
    """Turn each parameter into an RDF term. It must be a column of the query's results."""
    known = None if columns is None else list(columns)
    for name in parameters:
        if not re.fullmatch(r"\w+", name) or (known is not None and name not in known):
            raise UsageError(
                f"the query has no column `{name}`; it has {', '.join(known or ['none'])}"
            )
    return {name: _term(name, value) for name, value in parameters.items()}


def _term(name: str, value: object) -> Any:
    try:
        if type(value).__name__ == "URIRef" or isinstance(value, NamedNode):
            return NamedNode(str(getattr(value, "value", value)))
        value = value.toPython() if hasattr(value, "toPython") else value
        if isinstance(value, float | Decimal):
            return Literal(format(Decimal(str(value)), "f"), datatype=NamedNode(XSD + "decimal"))
        return Literal(value if isinstance(value, int) else str(value))
    except ValueError as error:
        raise UsageError(f"the parameter {name} is no RDF term: {error}") from None


def parse_parameter(name: str, text: str) -> object:
    """Read a parameter as it is typed: `<iri>`, `"text"`, a number, or else text.

    The columns that hold ids and names are always text, since `12` is a common id.
    """
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    if name.endswith("_id") or name in _TEXT_COLUMNS:
        return text
    if name in ("alignment", "score") or re.fullmatch(r"<[a-z]+:\S*>", text):
        try:
            return NamedNode(text.strip("<>"))
        except ValueError as error:
            raise UsageError(f"the parameter {name} needs an IRI: {error}") from None
    if found := _NUMERAL.fullmatch(text):
        return Decimal(text) if found[1] else int(text)
    return {"true": True, "false": False}.get(text, text)


_TEXT_COLUMNS = ("id", "name", "note", "piece", "performer", "attempt", "section", "version")
