"""A graph sorted by subject, with typed access to each node's values."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from match2rdf.limits import MAX_DIGITS
from match2rdf.model.values import whole_if_possible
from match2rdf.problems import Problem, excerpt
from match2rdf.rdf.vocabulary import MATCH, RDF, XSD, shorten

if TYPE_CHECKING:
    from pyoxigraph import Quad

T = TypeVar("T")

_INTEGER = XSD + "integer"
_TEXTS = (XSD + "string", RDF + "langString")
_WHOLE = "integer int long short byte nonNegativeInteger positiveInteger unsignedInt unsignedByte"
_NUMBERS = {XSD + name for name in (*_WHOLE.split(), "decimal", "double", "float")}


@dataclass(frozen=True, eq=False)
class Type(Generic[T]):
    """What a property takes. `read` gives None for any other term."""

    expected: str
    read: Callable[[Any], T | None]


def _datatype(term: Any) -> str | None:
    datatype = getattr(term, "datatype", None)
    return None if datatype is None else str(datatype.value)


def _text(term: Any) -> str | None:
    if _datatype(term) not in _TEXTS:
        return None
    text: str = term.value
    return None if "\n" in text or "\r" in text else text


def _decimal(term: Any) -> Decimal | None:
    if _datatype(term) not in _NUMBERS:
        return None
    try:
        value = Decimal(term.value)
    except InvalidOperation:
        return None
    exponent = value.as_tuple().exponent
    fits = isinstance(exponent, int) and exponent >= -MAX_DIGITS and value.adjusted() < MAX_DIGITS
    return value if fits else None


def _number(term: Any) -> int | Decimal | None:
    if _datatype(term) == _INTEGER and (text := term.value).isdecimal() and len(text) <= MAX_DIGITS:
        return int(text)
    value = _decimal(term)
    return None if value is None else whole_if_possible(value)


def _integer(term: Any) -> int | None:
    value = _number(term)
    return value if isinstance(value, int) else None


def _scalar(term: Any) -> str | int | Decimal | None:
    return _text(term) if _datatype(term) in _TEXTS else _number(term)


def _boolean(term: Any) -> bool | None:
    return term.value in ("true", "1") if _datatype(term) == XSD + "boolean" else None


def _iri(term: Any) -> str | None:
    return str(term.value) if str(term).startswith("<") and hasattr(term, "value") else None


TEXT = Type("text without a line break", _text)
INTEGER = Type("a whole number", _integer)
DECIMAL = Type(f"a number of at most {MAX_DIGITS} digits", _decimal)
NUMBER = Type(DECIMAL.expected, _number)
SCALAR = Type("a number, or text without a line break", _scalar)
BOOLEAN = Type("true or false", _boolean)
IRI = Type("an IRI", _iri)
NODE = Type("a node", lambda term: term if _datatype(term) is None else None)


def one_of(*choices: str) -> Type[str]:
    expected = " or ".join(f'"{choice}"' for choice in choices)
    return Type(expected, lambda term: text if (text := _text(term)) in choices else None)


class Nodes:
    """All nodes of a graph, and the problems found while reading them."""

    def __init__(self, quads: Iterable["Quad"], file: str | None, skipped: Set[str]) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self.graph: dict[Any, dict[str, Sequence[Any]]] = {}
        self.visited: dict[Any, Set[str]] = {}
        """The properties that are accounted for on each node."""
        self.classes: dict[tuple[Any, ...], frozenset[str]] = {}
        names: dict[Any, str] = {}
        terms: dict[Any, Any] = {}
        last, values = None, {}
        for quad in quads:
            name = names.get(predicate := quad.predicate)
            if name is None:
                name = names[predicate] = _name(predicate.value)
            if name in skipped:
                continue
            if (subject := quad.subject) != last:
                last, values = subject, self.graph.setdefault(subject, {})
            term = terms.setdefault(term := quad.object, term)  # Equal terms share their memory.
            if name not in values:
                values[name] = (term,)  # Nearly always there is one, and a tuple is cheapest.
            elif isinstance(known := values[name], list):
                known.append(term)
            else:
                values[name] = [*known, term]

    def __iter__(self) -> Iterator["Node"]:
        return (Node(self, term, values) for term, values in self.graph.items())

    def node(self, term: Any) -> "Node":
        return Node(self, term, self.graph.get(term, {}))

    def left_out(self) -> Counter[str]:
        """Count by predicate the triples that no visited node has accounted for."""
        counts: Counter[str] = Counter()
        for term, values in self.graph.items():
            known = self.visited.get(term, frozenset())
            if not known >= values.keys():
                counts.update(
                    {label(name): len(set(values[name])) for name in values.keys() - known}
                )
        return counts


def column(nodes: Sequence["Node"], name: str, type: Type[T], required: bool) -> list[T | None]:
    """`Node.one` for many nodes. A sound column has each distinct term read once, in one sweep."""
    cells = [node.values.get(name, ()) for node in nodes]
    sizes = set(map(len, cells))
    if sizes == {0} and not required:
        return [None] * len(nodes)
    if sizes == {1}:
        terms = [cell[0] for cell in cells]
        values = {term: type.read(term) for term in set(terms)}
        if not any(value is None for value in values.values()):
            return list(map(values.__getitem__, terms))
    return [node.one(name, type, required) for node in nodes]


def owners_of(triples: Iterable[Any]) -> dict[Any, Any]:
    """The alignment that each node is part of. An alignment is part of itself."""
    owners = {t.subject: t.object for t in triples if t.predicate.value == f"{MATCH}alignment"}
    return owners | {owner: owner for owner in owners.values()}


def _name(iri: str) -> str:
    """Properties of ours go by their local name, rdf:type by `a`, and others by their IRI."""
    return "a" if iri == RDF + "type" else iri.removeprefix(MATCH) or iri


def label(name: str) -> str:
    return "rdf:type" if name == "a" else shorten(name) if ":" in name else f"match:{name}"


class Node:
    """One subject. A value that is missing, doubled or mistyped is noted as a problem."""

    __slots__ = ("nodes", "term", "values")

    def __init__(self, nodes: Nodes, term: Any, values: dict[str, Sequence[Any]]) -> None:
        self.nodes = nodes
        self.term = term
        self.values = values

    @property
    def classes(self) -> frozenset[str]:
        """The local names of the node's classes in our vocabulary."""
        terms = tuple(self.values.get("a", ()))
        found = self.nodes.classes.get(terms)
        if found is None:
            iris = [getattr(term, "value", "") for term in terms]
            found = frozenset(iri.removeprefix(MATCH) for iri in iris if iri.startswith(MATCH))
            self.nodes.classes[terms] = found
        return found

    def visit(self, properties: Set[str]) -> "Node":
        self.nodes.visited[self.term] = properties
        return self

    def refuse(self, what: str) -> None:
        self.nodes.problems.append(Problem(f"{self.term} {what}", self.nodes.file))

    def all(self, name: str, type: Type[T]) -> list[T]:
        found = []
        for term in self.values.get(name, ()):
            value = type.read(term)
            if value is None:
                self.refuse(f"has {label(name)} {excerpt(str(term))}; expected {type.expected}")
            else:
                found.append(value)
        return found if len(found) < 2 else list(dict.fromkeys(found))

    def one(self, name: str, type: Type[T], required: bool = False) -> T | None:
        terms = self.values.get(name)
        if terms is None:
            if required:
                self.refuse(f"has no {label(name)}; a match file needs one")
            return None
        found = self.all(name, type)
        if len(found) > 1:
            shown = excerpt(", ".join(sorted(map(str, found))))
            self.refuse(f"has {len(found)} values of {label(name)} ({shown}); keep one")
        return found[0] if found else None
