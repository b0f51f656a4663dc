"""From a graph to the alignments in it. Derived values are not read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, cast, get_args
from urllib.parse import unquote, urlsplit

from match2rdf.model import (
    Alignment,
    Clock,
    EditionLinks,
    EditionNote,
    Info,
    Link,
    LinkKind,
    PerformanceNote,
    ScoreNote,
    Statement,
    Style,
    Version,
)
from match2rdf.model.edition import LinkMethod
from match2rdf.model.placement import place
from match2rdf.model.statements import OLD_KEYWORDS, Span
from match2rdf.problems import MatchError, Problem, count, warn
from match2rdf.rdf import table
from match2rdf.rdf.codecs import Need
from match2rdf.rdf.nodes import (
    BOOLEAN,
    INTEGER,
    IRI,
    NODE,
    NUMBER,
    TEXT,
    Node,
    Nodes,
    label,
    one_of,
)

if TYPE_CHECKING:
    from pyoxigraph import Quad

_CLASSES: dict[str, type[Statement]] = {
    **{kind.__name__: kind for kind in table.STATEMENTS if kind is not Link},
    **dict.fromkeys(LinkKind, Link),
}
_CONTEXT = {"Score", "WrittenNote", "Performance"}
_VERSION = one_of(*Version)
_METHOD = one_of(*get_args(LinkMethod))
_MOST_PROBLEMS = 200


def lower(quads: Iterable["Quad"], file: str | None = None) -> list[Alignment]:
    """Find every alignment in a graph or a dataset, in the order of their names."""
    nodes = Nodes(quads, file)
    roots, lines = _sort_nodes(nodes)
    if not roots:
        raise MatchError("the graph holds no match:Alignment", file)
    alignments = [_Lowering(root).alignment(lines.pop(root.term, [])) for root in roots]
    for term, orphans in lines.items():
        for node, _ in orphans:
            if term is not None:
                node.refuse(f"has the match:alignment {term}, which is no match:Alignment")
    if problems := list(dict.fromkeys(nodes.problems)):
        more = len(problems) - _MOST_PROBLEMS
        rest = [Problem(f"and {count(more, 'more problem')}", file)] * (more > 0)
        raise MatchError(problems[:_MOST_PROBLEMS] + rest)
    if left := nodes.left_out():
        names = ", ".join(sorted(left)[:8]) + ", ..." * (len(left) > 8)
        warn(f"left out {count(left.total(), 'triple')} that no line states ({names})", file)
    return sorted(alignments, key=lambda alignment: (alignment.name, str(alignment.iri)))


def _sort_nodes(nodes: Nodes) -> tuple[list[Node], dict[Any, list[tuple[Node, str]]]]:
    """Find the alignments, and the nodes that stand for the lines of each with their class."""
    roots = []
    lines = defaultdict(list)
    for node in nodes:
        classes = node.classes
        kinds = sorted(classes & _CLASSES.keys())
        if "Alignment" in classes:
            roots.append(node.visit(table.PROPERTIES["Alignment"]))
        elif classes & _CONTEXT:
            node.visit(table.PROPERTIES[min(classes & _CONTEXT)])
        elif len(kinds) == 1:
            node.visit(table.PROPERTIES[_CLASSES[kinds[0]].__name__])
            lines[node.one("alignment", NODE, True)].append((node, kinds[0]))
        elif kinds:
            node.refuse(f"has the rdf:type match:{' and match:'.join(kinds)}; keep one")
        elif "order" in node.values or "Link" in classes:
            node.refuse("has no rdf:type that names a kind of line, such as match:Match")
    return roots, lines


class _Lowering:
    """The state of lowering one alignment."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.imported_from = root.one("importedFrom", TEXT)
        self.notes: dict[tuple[type, Any], Any] = {}
        self.edition_notes: dict[str, EditionNote] = {}
        self.edition_spans: dict[Any, tuple[str, ...]] = {}

    def alignment(self, lines: Sequence[tuple[Node, str]]) -> Alignment:
        root = self.root
        ordered, unordered = [], []
        for node, name in lines:
            statement = self._statement(node, name)
            order = node.one("order", NUMBER)
            if order is None:
                unordered.append((str(node.term), statement))
            else:
                ordered.append((order, str(node.term), statement))
        ordered.sort(key=lambda entry: entry[:2])
        unordered.sort(key=lambda entry: entry[0])
        style = self._style()
        statements = [entry[-1] for entry in ordered]
        if not root.nodes.problems:
            statements = place(statements, [entry[-1] for entry in unordered])
            statements = self._with_header(statements, style.version)
        iri, edition = IRI.read(root.term), root.one("edition", IRI)
        return Alignment(
            tuple(statements),
            style,
            name=safe_name(root.one("name", TEXT), iri),
            file=root.nodes.file,
            iri=iri,
            score_iri=root.one("score", IRI),
            assumed_clock=Clock(
                max(0, root.one("assumedClockUnits", NUMBER) or 0) or Clock().units,
                max(0, root.one("assumedClockRate", NUMBER) or 0) or Clock().rate,
            ),
            imported_from=self.imported_from,
            edition=(edition and EditionLinks(edition, self.edition_notes, self.edition_spans))
            or None,
        )

    def _style(self) -> Style:
        root = self.root
        usual = Style.usual(Version(root.one("version", _VERSION, True) or Version.V1_1_0))
        places = []
        for name, default in (("beat", usual.beat_decimals), ("tick", usual.tick_decimals)):
            value = root.one(f"{name}Decimals", INTEGER)
            if value is not None and not 0 <= value <= 40:
                root.refuse(f"has match:{name}Decimals {value}; expected 0 to 40")
            places.append(default if value is None else value)
        return Style(usual.version, places[0], places[1], bool(root.one("pointerComma", BOOLEAN)))

    def _with_header(self, statements: list[Statement], version: Version) -> list[Statement]:
        """Give each header line its value from the alignment, and add the lines that are new."""
        values = {name: codec.lower(self.root, False) for name, codec in table.HEADER.items()}
        values["version"] = None if self.root.one("versionInferred", BOOLEAN) else str(version)
        for position, statement in enumerate(statements):
            if isinstance(statement, Info):
                value = values.pop(table.header_property(statement.key) or "", None)
                if value not in (None, "-") and statement.value not in (None, value):
                    self.root.refuse(
                        f"states its {statement.key}, and so does that line's match:value"
                    )
                elif value not in (None, "-"):
                    statements[position] = replace(statement, value=value)
        new = [
            Info(table.VERSION_KEY if name == "version" else name, value)
            for name, value in values.items()
            if value not in (None, "-")
        ]
        return place(statements, new)

    def _values(self, node: Node, rows: Sequence[table.Row]) -> dict[str, Any]:
        optional = (Need.NEVER,) if self.imported_from is None else (Need.NEVER, Need.IN_MATCH)
        return {row.attribute: row.codec.lower(node, row.need not in optional) for row in rows}

    def _statement(self, node: Node, name: str) -> Statement:
        kind = _CLASSES[name]
        values = self._values(node, table.STATEMENTS[kind])
        for any_of, all_of in table.TOGETHER.get(kind, ()):
            if node.values.keys() & any_of:
                for missing in sorted(all_of - node.values.keys()):
                    node.refuse(f"has no {label(missing)}; a match file needs one")
        if kind is Link:
            return self._link(node, LinkKind(name), values)
        if issubclass(kind, Span) and "meiMeasure" in node.values:
            measures = tuple(sorted(node.all("meiMeasure", IRI)))
            self.edition_spans[values["start"], values["end"]] = measures
        return kind(**values)

    def _link(self, node: Node, kind: LinkKind, values: dict[str, Any]) -> Link:
        if values["keyword"] not in (None, *OLD_KEYWORDS.get(kind, ())):
            node.refuse(f'has the match:keyword "{values["keyword"]}", which no match:{kind} has')
        if values["attributes"] and (
            kind.declares_score_note or kind is LinkKind.INSERTION or values["keyword"]
        ):
            node.refuse("has a match:attribute, but its line can hold those of a score note only")
        score = played = None
        if kind is not LinkKind.INSERTION:
            score = self._end(node, "scoreNote", ScoreNote, kind.declares_score_note)
        if kind is not LinkKind.DELETION:
            declares = kind.declares_performance_note
            played = self._end(node, "performanceNote", PerformanceNote, declares)
        for name, lacking in (("scoreNote", "Insertion"), ("performanceNote", "Deletion")):
            if kind == lacking and name in node.values:
                node.refuse(f"has a match:{name}, which no match:{kind} has")
        return Link(kind, score, played, **values)

    def _end(self, link: Node, name: str, kind: type, declares: bool) -> Any:
        """The note that a link declares, or the id that it points at."""
        term = link.one(name, NODE, True)
        if term is None:
            return None
        node = link.nodes.node(term)
        if not declares:
            if node.values.keys() <= {"id"}:
                node.visit({"id"})
            return node.one("id", TEXT, True)
        if (kind, term) not in self.notes:
            note = self.notes[kind, term] = kind(**self._values(node, table.NOTES[kind]))
            node.visit(table.PROPERTIES[kind.__name__])
            if "adjustedOffsetTicks" in node.values and node.values.keys() & {"channel", "track"}:
                node.refuse(
                    "has a match:adjustedOffsetTicks and a channel or track; no line has both"
                )
            if kind is ScoreNote and (mei_note := node.one("meiNote", IRI)):
                method = cast(LinkMethod, node.one("linkMethod", _METHOD) or "id")
                self.edition_notes[note.id] = EditionNote(
                    mei_note, node.one("meiMeasure", IRI), method
                )
        return self.notes[kind, term]


def safe_name(name: str | None, iri: str | None) -> str:
    """A name becomes a path when a graph is written to a folder, so it must stay below that."""
    if name is None:
        name = PurePosixPath(unquote(urlsplit(iri or "").path)).stem
    parts = name.replace("\0", "").replace("\\", "/").split("/")
    return "/".join(part for part in parts if part not in ("", ".", "..")) or "alignment"
