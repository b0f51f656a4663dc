"""What is released stays. `python tests/test_surface.py` adds new entries to surface.txt."""

import inspect
from enum import Enum

import click
import pytest
from support import EXAMPLE_FILES, ROOT, as_match

import match2rdf
from match2rdf import reference
from match2rdf.cli.app import COMMANDS, program
from match2rdf.formats.table import READABLE, WRITABLE
from match2rdf.validation.validate import GRAPH_SHAPES, MELD_SHAPES

LISTING = ROOT / "tests" / "surface.txt"


def library():
    for name in match2rdf.__all__:
        value = getattr(match2rdf, name)
        yield f"name {name}"
        if isinstance(value, type):
            ours = [vars(base) for base in value.__mro__ if base.__module__.startswith("match2rdf")]
            yield from (
                f"member {name}.{member}" for own in ours for member in own if member[0] != "_"
            )
            if issubclass(value, Enum | Warning):
                continue
        for position, parameter in enumerate(inspect.signature(value).parameters.values()):
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
            need = "required" if parameter.default is parameter.empty else "optional"
            yield f"parameter {name}({parameter.name}) {where} {need}"


def surface():
    commands = [program.get_command(click.Context(program), name) for name in COMMANDS]
    return {
        *library(),
        *(
            f"command {c.name} {flag}"
            for c in commands
            for p in c.params
            for flag in p.opts
            if flag[0] == "-"
        ),
        *(f"format --from {name}" for name in READABLE),
        *(f"format --to {name}" for name in WRITABLE),
        *(f"query {name}" for name in match2rdf.named_queries()),
        *(f"rule {rule.name}" for rule in reference.rules(GRAPH_SHAPES + MELD_SHAPES)),
        *(f"term match:{term.name}" for terms in reference.terms().values() for term in terms),
    }


def test_the_public_surface_is_the_listed_one():
    listed = set(LISTING.read_text().splitlines())
    assert listed - surface() == set(), "released entries may not go"
    assert surface() - listed == set(), "list the new entries"


@pytest.mark.parametrize("path", EXAMPLE_FILES, ids=lambda path: path.stem)
def test_stored_turtle_still_lowers_and_its_iris_stay(path, notices):
    stored = ROOT / "tests" / "stored" / f"{path.stem}.ttl"
    alignment = match2rdf.read(stored)
    assert as_match(alignment) == path.read_text(encoding="utf-8") and notices == []
    subjects = "SELECT DISTINCT ?s { ?s ?p ?o }"
    before, now = (
        {row["s"] for row in match2rdf.query(subjects, source)} for source in (stored, path)
    )
    assert before <= now


if __name__ == "__main__":
    entries = surface() | set(LISTING.read_text().splitlines())
    LISTING.write_text("".join(f"{entry}\n" for entry in sorted(entries)))
