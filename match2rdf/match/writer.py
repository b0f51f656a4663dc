"""Write an alignment as match text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from match2rdf.match.completion import Completion
from match2rdf.match.fields import one_line
from match2rdf.match.kinds import LineKind, is_absent
from match2rdf.match.reader import is_readable
from match2rdf.match.table import kind_of, short_kind_of
from match2rdf.model import (
    Alignment,
    Comment,
    Link,
    PerformanceNote,
    ScoreNote,
    Statement,
    Style,
    UnreadLine,
    Version,
)
from match2rdf.problems import MatchError, excerpt


def dumps(alignment: Alignment) -> str:
    completion = Completion(alignment)
    statements = completion.statements()
    lines: list[str | None] = [None] * len(statements)
    alike: dict[LineKind, list[int]] = defaultdict(list)
    for position, statement in enumerate(statements):
        if statement.extras is None and (kind := kind_of(statement, alignment.style.version)):
            alike[kind].append(position)
    for kind, positions in alike.items():
        usual = _all_usual(kind, [statements[position] for position in positions], alignment.style)
        for position, line in zip(positions, usual, strict=False):
            lines[position] = line
    for position, statement in enumerate(statements):
        try:
            lines[position] = lines[position] or _line(statement, alignment.style, completion)
        except ValueError as error:
            message = f"cannot write {_describe(statement)} as a match line: {error}"
            raise MatchError(message, alignment.file, statement.line) from None
    completion.report()
    return "".join([f"{line}\n" for line in lines])


def _all_usual(kind: LineKind, statements: Sequence[Any], style: Style) -> Sequence[str]:
    """Print many lines a column at a time. If any of them needs care, leave them all to `_line`."""
    try:
        for link in statements if kind.cls is Link else ():
            _check_ends(link, kind)
        return kind.lines(statements, style)
    except ValueError:
        return ()


def _line(statement: Statement, style: Style, completion: Completion) -> str:
    if isinstance(statement, Comment | UnreadLine):
        return _verbatim(statement)
    kind = kind_of(statement, style.version)
    if kind is None:
        raise ValueError("no kind of line states that")
    if isinstance(statement, Link):
        _check_ends(statement, kind)
    hint, comment = statement.extras or (None, None)
    line = None
    if hint is not None:  # A note that states no channel may have another form than its file's.
        forms = {kind, kind_of(statement, Version.V1_1_0), short_kind_of(statement)}
        for form in filter(None, forms):
            line = line or _patched(hint, form, form.values(statement), style)
    if line is None:
        values = kind.values(completion.complete(statement, kind))
        line = _usual(kind, values, style, completion) + " " * (comment is not None)
    return line if comment is None else f"{line}%{_checked(comment)}"


def _usual(kind: LineKind, values: Sequence[Any], style: Style, completion: Completion) -> str:
    for slot, value in zip(kind.slots, values, strict=True):
        if is_absent(value):
            raise ValueError(completion.why_missing(slot))
    try:
        return kind.line(values, style)
    except ValueError as error:
        raise ValueError(f"expected {error}") from None


def _patched(hint: str, kind: LineKind, values: Sequence[Any], style: Style) -> str | None:
    """Keep the hint's spelling of every field that still has its value. Respell the others."""
    found = kind.match(hint)
    if found is None or found.groups()[-1] is not None:
        return None
    parts, position = [], 0
    try:
        for group, (slot, value) in enumerate(zip(kind.slots, values, strict=True), 1):
            if slot.field.parse(found[group]) != value:
                if value is None:
                    return None
                parts += [hint[position : found.start(group)], slot.field.spell(value, style)]
                position = found.end(group)
    except ValueError:
        return None
    return "".join([*parts, hint[position:]])


def _verbatim(statement: Comment | UnreadLine) -> str:
    text = _checked(statement.text)
    if isinstance(statement, UnreadLine):
        if is_readable(text):
            raise ValueError("its text would be read as another kind of statement")
        return text
    hint = (statement.extras and statement.extras.hint) or ""
    indent = hint[: len(hint) - len(hint.lstrip())]
    return f"{_checked(indent)}%{text}"


def _checked(text: str) -> str:
    try:
        return one_line(text)
    except ValueError as error:
        raise ValueError(f"expected {error}") from None


def _check_ends(link: Link, kind: LineKind) -> None:
    for end, note_class in (("score", ScoreNote), ("performance", PerformanceNote)):
        wanted: type = str if end in kind.attributes else type(None)
        if f"{end}.id" in kind.attributes:
            wanted = note_class
        if not isinstance(getattr(link, end), wanted):
            raise ValueError(f"its {end} end does not suit a {link.kind}")
    if link.attributes and "attributes" not in kind.attributes:
        raise ValueError("that kind of line has no attributes of its own")


def _describe(statement: Statement) -> str:
    if isinstance(statement, Link):
        ids = (statement.score_id, statement.performance_id)
        return f"the {statement.kind} of {excerpt(' and '.join(i for i in ids if i is not None))}"
    name = getattr(statement, "id", None) or getattr(statement, "key", "")
    return f"the {type(statement).__name__} {excerpt(name)}".rstrip()
