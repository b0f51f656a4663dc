"""Replace or drop a statement without losing the comment on its line."""

from dataclasses import replace
from typing import TypeVar

from match2rdf.model import Comment, Statement
from match2rdf.model.statements import Extras

S = TypeVar("S", bound=Statement)


def succeeding(old: Statement, new: S) -> S:
    """Let `new` take the line and the comment of `old`, but not its spelling."""
    comment = old.extras and old.extras.comment
    extras = None if comment is None else Extras(comment=comment)
    if (new.line, new.extras) == (old.line, extras):
        return new
    return replace(new, line=old.line, extras=extras)


def remains(dropped: Statement) -> list[Statement]:
    """What stays of a line that is dropped."""
    comment = dropped.extras and dropped.extras.comment
    return [] if comment is None else [Comment(comment, line=dropped.line)]
