"""Parameters of users' own queries, and the same answers from files, a store and a server."""

import numpy
import pytest
from support import EXAMPLES, REHEARSAL, alignment_of, matched

import match2rdf

PERFORMERS = [alignment_of(f"info(performer,{name})", matched(1)) for name in ("A", "B", "-")]
LOUD = "SELECT ?id ?least { ?n match:id ?id ; match:velocity ?v FILTER (?v > ?least) }"


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("?a match:performer ?who", 1),
        ("?a a match:Alignment OPTIONAL { ?a match:performer ?who }", 1),
        ("{ ?a match:performer ?who } UNION { ?a a match:Match }", 1),
        ("?a match:performer ?p BIND (?p AS ?who)", 1),
        ("VALUES ?who { 'A' 'B' } ?a a match:Alignment", 3),
        ("SELECT ?a ?who { ?a a match:Alignment OPTIONAL { ?a match:performer ?who } }", 1),
        ("GRAPH ?a { ?a match:performer ?who }", 1),
        ("?a match:performer ?p FILTER (?p != ?who)", 1),
        ("?a a match:Alignment FILTER NOT EXISTS { ?a match:performer ?who }", 2),
    ],
)
def test_no_row_gets_a_value_that_it_lacks(pattern, rows):
    found = match2rdf.query(f"SELECT ?a ?who {{ {pattern} }}", PERFORMERS, {"who": "A"})
    assert [row["who"] for row in found] == ["A"] * rows


@pytest.mark.parametrize("two", [2, 2.0, numpy.int64(2), numpy.float32(2)])
@pytest.mark.parametrize("name", ["onsetBeats", "measure"])
def test_a_number_is_found_whatever_its_type(name, two):
    text = f"SELECT ?id ?x {{ ?n a match:ScoreNote ; match:id ?id ; match:{name} ?x }}"
    notes = match2rdf.read(REHEARSAL).score_notes.values()
    expected = {n.id for n in notes if (n.measure if name == "measure" else n.onset) == 2}
    assert expected and {r["id"] for r in match2rdf.query(text, REHEARSAL, {"x": two})} == expected


def test_a_parameter_comes_before_a_limit():
    text = "SELECT ?id { ?n a match:PerformanceNote ; match:id ?id } ORDER BY ?id LIMIT 1"
    assert match2rdf.query(text, REHEARSAL, {"id": "p9"}) == [{"id": "p9"}]


def test_a_column_takes_one_value(cli):
    assert cli("query", "pairs", REHEARSAL, "-p", "measure=1", "-p", "measure=2").status == 2


def test_files_and_stores_give_the_same_answers(store):
    target, endpoint = store
    match2rdf.load(EXAMPLES, target)
    played = [n for a in match2rdf.read_all(EXAMPLES) for n in a.performance_notes.values()]
    in_graph = "GRAPH ?g { ?s a match:PerformanceNote } ?g match:piece 'Ode to Joy'"
    for text, parameters, rows in (
        (LOUD, {"least": 60}, sum(note.velocity > 60 for note in played)),
        (f"SELECT ?s {{ {in_graph} }}", {}, 38),
        ("SELECT ?w { GRAPH ?g { ?s match:writtenNote ?w } ?w match:id 'n19' }", {}, 1),
    ):
        assert rows
        for source in (EXAMPLES, endpoint):
            assert len(match2rdf.query(text, source, parameters)) == rows, (text, source)
