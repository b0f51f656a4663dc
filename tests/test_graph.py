"""Lifting, lowering, and edits to the graph."""

import re
from decimal import Decimal

import pyoxigraph as ox
import pytest
import rdflib
from support import (
    EXAMPLE_FILES,
    EXTENDED,
    NS,
    SYNTAXES,
    VERSION_FILES,
    alignment_of,
    as_match,
    matched,
    note,
    snote,
    text_of,
)

import match2rdf
from match2rdf import MatchError, ReadOptions

M = rdflib.Namespace(NS)

FAULTY = text_of(
    matched(1),
    matched(1),
    f"{snote('n1', 'D')}-{note('p1', 'E')}",
    "virtualSnote(nowhere,[b,a,b])-virtualPnote(never)",
    "insertion-note(p9,300,50,10,-1,99,0)",
    "section(s,4,0,4,0,9,1,[])",
    "section(s,4,0,4,0,9,1,[])",
    "info(midiClockUnits,960)",
    "info(piece,-)",
    "info(piece,second)",
    "insertion-note(p8,60,5,100,64,-,-)",
).replace("1.1.0", "5.0")


def edited(update, text=None):
    graph = match2rdf.to_graph(match2rdf.loads(text or EXTENDED.read_text()))
    graph.update(update)
    return as_match(match2rdf.from_graph(graph))


def setting(node, name, value):
    return (
        f"DELETE {{ ?n match:{name} ?old }} INSERT {{ ?n match:{name} {value} }}"
        f" WHERE {{ ?n {node} OPTIONAL {{ ?n match:{name} ?old }} }}"
    )


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_every_version_comes_back_through_every_syntax(syntax):
    for text in [FAULTY, *(path.read_text(encoding="utf-8") for path in VERSION_FILES)]:
        data = match2rdf.dumps(match2rdf.loads(text), syntax)
        assert as_match(match2rdf.loads(data)) == text


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_rdflib_reads_the_same_triples_in_every_syntax(syntax):
    alignment = match2rdf.read(EXTENDED)
    names = {"ntriples": "nt", "jsonld": "json-ld", "rdfxml": "xml"}
    dataset = rdflib.Dataset().parse(
        data=match2rdf.dumps(alignment, syntax), format=names.get(syntax, syntax)
    )
    store = dataset.store
    assert {triple for triple, _ in store.triples((None, None, None))} == set(
        match2rdf.to_graph(alignment)
    )


@pytest.mark.parametrize("path", VERSION_FILES, ids=lambda path: path.name)
def test_a_store_and_rdflibs_serializer_lose_nothing(path):
    store = ox.Store()
    store.load(match2rdf.dumps(match2rdf.read(path)), ox.RdfFormat.TURTLE)
    dumped = store.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())
    respelled = rdflib.Graph().parse(data=dumped, format="nt").serialize(format="turtle")
    assert as_match(match2rdf.loads(respelled)) == path.read_text(encoding="utf-8")


def test_values_are_typed_and_there_are_no_blank_nodes_or_doubles():
    graph = match2rdf.to_graph(match2rdf.read(EXTENDED))
    played, written = (graph.value(None, M.id, rdflib.Literal(id)) for id in ("p3", "n1"))
    assert graph.value(played, M.onsetSeconds).toPython() == Decimal("0.5")
    assert [graph.value(written, p).toPython() for p in (M.midiPitch, M.voice, M.staff)] == [
        58,
        1,
        2,
    ]
    assert {o.toPython() for o in graph.objects(None, M.fifths)} == {-2}
    assert not any(isinstance(term, rdflib.BNode) for triple in graph for term in triple)
    assert rdflib.XSD.double not in {getattr(term, "datatype", None) for term in graph.objects()}


def test_one_concept_finds_every_spelling():
    spellings = ['"rehearsal repetition"', "rehearsal_repetition", "Rehearsal-Repetition"]
    lines = [f"virtualSnote(n1,[{word}])-{note(f'q{n}')}" for n, word in enumerate(spellings)]
    graph = match2rdf.to_graph(alignment_of(matched(1), *lines))
    assert len(set(graph.subjects(M.concept, M.RehearsalRepetition))) == 3


def test_links_belong_to_sections_by_ticks_or_else_by_beats():
    sections = [
        "section(a,90,99,90,99,0,480,[])",
        "section(b,90,99,90,99,480,960,[])",
        "section(1,2,1,2,[])",
    ]
    alignment = alignment_of(
        *sections, matched(1, beats=0), matched(2, beats=1), matched(3, beats=2)
    )
    graph = match2rdf.to_graph(alignment)
    found = {(s.fragment, o.fragment) for s, o in graph.subject_objects(M.section)}
    assert found == {
        ("link-n1.p1", "section-a"),
        ("link-n2.p2", "section-b"),
        ("link-n3.p3", "section-b"),
        ("link-n2.p2", "section"),
    }


N1, P1, S1 = 'match:id "n1"', 'match:id "p1"', 'match:id "s1"'
SUSTAIN, TIME, WHOLE = 'match:pedal "sustain"', "a match:TimeAnnotation", "a match:Alignment"


@pytest.mark.parametrize(
    ("node", "name", "value", "before", "after"),
    [
        (P1, "velocity", 99, "400,61,", "400,99,"),
        (P1, "midiPitch", 59, "p1,58", "p1,59"),
        (P1, "onsetTicks", 7, "58,0,", "58,7,"),
        (P1, "offsetTicks", 401, ",400,61", ",401,61"),
        (P1, "channel", 3, "61,0,0", "61,3,0"),
        (P1, "track", 2, "61,0,0", "61,0,2"),
        ('match:id "p2"', "id", '"held"', "(p2", "(held"),
        (N1, "step", '"E"', "[B,b]", "[E,b]"),
        (N1, "alter", 2, "[B,b]", "[B,x]"),
        (N1, "octave", 5, "[B,b],3", "[B,b],5"),
        (N1, "measure", 8, "b],3,1:1", "b],3,8:1"),
        (N1, "beat", 2, "b],3,1:1", "b],3,1:2"),
        (N1, "beatOffset", '"1/16"', "b],3,1:1,0", "b],3,1:1,1/16"),
        (N1, "duration", '"1/8/3"', "b],3,1:1,0,1/4", "b],3,1:1,0,1/8/3"),
        (N1, "onsetBeats", "0.125", "0.0000,1.0000", "0.1250,1.0000"),
        (N1, "offsetBeats", "1.33333", "0.0000,1.0000", "0.0000,1.33333"),
        (N1, "attribute", '"accent"', "[v1,staff2])-note(p1", "[accent])-note(p1"),
        (S1, "startBeats", 1, "s1,0.0000", "s1,1.0000"),
        (S1, "endBeats", 5, "s1,0.0000,4.0000", "s1,0.0000,5.0000"),
        (S1, "startBeatsOriginal", 1, "0.0000,4.0000,0,2000", "1.0000,4.0000,0,2000"),
        (S1, "endBeatsOriginal", 5, "4.0000,0,2000", "5.0000,0,2000"),
        (S1, "startTicks", 1, "0,2000", "1,2000"),
        (S1, "endTicks", 2001, "2000,[", "2001,["),
        (SUSTAIN, "ticks", 101, "sustain(100", "sustain(101"),
        (SUSTAIN, "pedalValue", 3, "100,127", "100,3"),
        (SUSTAIN, "pedal", '"soft"', "sustain(", "soft("),
        (TIME, "ticks", "9, 7", "[5]", "[7,9]"),
        ("a match:KeySignature", "fifths", 3, ",Bb,", ",A,"),
        ("a match:KeySignature", "mode", '"minor"', ",Bb,", ",Gm,"),
        ("a match:TimeSignature", "numerator", 3, "4/4", "3/4"),
        ("a match:TimeSignature", "denominator", 8, "4/4", "4/8"),
        ('match:key "room"', "value", '"Hall 3"', "Hall 2", "Hall 3"),
        ('match:key "room"', "key", '"hall"', "(room", "(hall"),
        (WHOLE, "composer", '"Anon., c. 1700"', "Traditional", "Anon., c. 1700"),
        (WHOLE, "midiClockUnits", 960, "Units,480", "Units,960"),
        (WHOLE, "performer", '"Nobody"', "Hall 2).\n", "Hall 2).\ninfo(performer,Nobody).\n"),
        ("a match:Comment", "text", '" Other."', "A comment line.", "Other."),
        (P1, "onsetSeconds", 77, "", ""),
        (N1, "midiPitch", 1, "", ""),
    ],
)
def test_an_edit_changes_that_field_alone(node, name, value, before, after):
    original = EXTENDED.read_text()
    assert before in original
    assert edited(setting(node, name, value)) == original.replace(before, after)


def test_an_edit_keeps_the_odd_spelling_of_the_other_fields():
    text = text_of(
        "snote(n1, [c,], 4, 1:1, 0, 1/4, 0., 1.00, [b, 'a'])-note(p1, 60, 0, 9, 064, 0, 0)"
    )
    assert edited(setting(P1, "velocity", 70), text) == text.replace("064", "70")


def test_an_edited_pitch_reaches_an_old_file():
    text = VERSION_FILES[-1].read_text()
    after = edited(setting('match:id "n0"', "midiPitch", 67), text)
    assert after == text.replace("note(n0,[F,#]", "note(n0,[G,n]")


def test_a_new_link_without_an_order_is_written_at_its_time(notices):
    update = """INSERT {
        <urn:link> a match:Insertion ; match:alignment ?a ; match:performanceNote <urn:note> .
        <urn:note> match:id "new" ; match:midiPitch 60 ; match:velocity 9 ;
            match:onsetTicks 300 ; match:offsetTicks 310 .
    } WHERE { ?a a match:Alignment }"""
    lines = edited(update).splitlines()
    position = lines.index("insertion-note(new,60,300,310,9,0,0).")
    assert "note(p2,62,10," in lines[position - 1] and "note(p3,53,480," in lines[position + 1]
    assert "written as 0" in notices[-1]


@pytest.mark.parametrize(
    ("update", "node", "said"),
    [
        (
            f"DELETE {{ ?n match:onsetTicks 0 }} WHERE {{ ?n {P1} }}",
            "played-p1",
            "no match:onsetTicks",
        ),
        (
            f"INSERT {{ ?n match:velocity 1 }} WHERE {{ ?n {P1} }}",
            "played-p1",
            "2 values of match:velocity",
        ),
        (setting(P1, "velocity", '"loud"'), "played-p1", 'match:velocity "loud"; expected a whole'),
        (setting(N1, "duration", '"1/4),x("'), "score-n1", "match:duration"),
        (setting(N1, "attribute", r'"a\nsustain(1,1)."'), "score-n1", "match:attribute"),
        (setting(WHOLE, "piece", r'"a).\rsoft(1,1"'), ".ttl", "match:piece"),
        (
            f"DELETE {{ ?n match:endTicks 2000 }} WHERE {{ ?n {S1} }}",
            "section-s1",
            "no match:endTicks",
        ),
        (setting(P1, "adjustedOffsetTicks", 9), "played-p1", "no line has both"),
        (setting(N1, "alter", 4), "score-n1", "from -3 to 3"),
        (setting('match:key "piece"', "value", '"Other"'), ".ttl", "match:value"),
        ("DELETE WHERE { ?n a match:Deletion }", "deletion-n4", "no rdf:type"),
        (setting("a match:Deletion", "attribute", '"x"'), "deletion-n4", "match:attribute"),
    ],
)
def test_a_graph_that_no_file_can_state_is_refused(update, node, said):
    with pytest.raises(MatchError) as refusal:
        edited(update)
    assert f"{node}>" in str(refusal.value) and said in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["a,b", "a]),x([", "a). sustain(1,1", "a). % b", "'q'", '"', " a", "", "%"]
)
def test_edited_text_stays_one_value(text):
    literal = rdflib.Literal(text).n3()
    updates = [
        setting(WHOLE, "composer", literal),
        setting(N1, "attribute", literal),
        setting(P1, "id", literal),
    ]
    alignment = match2rdf.loads(edited(";".join(updates)))
    assert len(alignment.statements) == len(EXTENDED.read_text().splitlines())
    assert alignment.header["composer"] == text
    assert alignment.score_notes["n1"].attributes == (text,)
    assert alignment.performance_notes[text].velocity == 61


def test_neither_a_hint_nor_an_unread_line_can_bring_in_a_statement():
    assert edited(setting(SUSTAIN, "hint", '"soft(1,1)."')) == EXTENDED.read_text()
    update = """INSERT { <urn:x> a match:UnreadLine ; match:alignment ?a ; match:text "soft(1,1)." }
        WHERE { ?a a match:Alignment }"""
    with pytest.raises(MatchError, match="another kind of statement"):
        edited(update)


@pytest.mark.parametrize("name", ["velocty", "measure"])
def test_triples_that_no_line_states_are_counted(notices, name):
    assert edited(setting(P1, name, 3)) == EXTENDED.read_text()
    assert f"left out 1 triple that no line states (match:{name})" in notices[-1]


def test_ids_that_differ_in_case_or_punctuation_stay_apart():
    ids = ["n1", "N1", "n.1", "n_1", "n_2E1", "n 1", "n%201", "n#1", "n/1", "ñ1", "n1.2", "<n1>"]
    graph = match2rdf.to_graph(alignment_of(*(f"insertion-{note(id)}" for id in ids)))
    assert {
        str(graph.value(n, M.id)) for n in graph.subjects(rdflib.RDF.type, M.PerformanceNote)
    } == set(ids)


def test_merging_files_never_gives_a_node_two_values():
    texts = [
        text_of(matched(1)),
        text_of(matched(1).replace("[v1]", "[v2]").replace(",64,", ",65,")),
    ]
    first, second = map(match2rdf.loads, texts)
    assert (
        first.name == second.name
        and first.iri != second.iri
        and first.score_iri == second.score_iri
    )
    graph = match2rdf.to_graph([first, second])
    assert len(set(graph.subject_predicates())) == len(graph)
    assert sorted(map(as_match, match2rdf.all_from_graph(graph))) == texts


def test_the_identity_of_a_score():
    def score(*lines):
        return alignment_of(*lines).score_iri

    assert score("info(piece,A)", matched(1)) == score("info(piece,A)", matched(2, "D"))
    assert score("info(piece,A)", matched(1)) != score("info(piece,B)", matched(1))
    assert score("info(composer,X)", matched(1)) != score("info(composer,X)", matched(1, "D"))
    assert score(matched("1-1"), matched("1-2", beats=4)) == score("info(piece,-)", matched(1))
    assert match2rdf.loads(text_of(), ReadOptions(score_iri="urn:x:y")).score_iri == "urn:x:y"


def test_only_endings_that_can_be_passes_are_taken_as_passes():
    passes = alignment_of(matched("1-1"), matched("1-2", beats=4))
    assert passes.written_notes == {"n1-1": ("n1", 1), "n1-2": ("n1", 2)}
    counted = alignment_of(matched("ote-1"), matched("ote-2", "D"))
    assert counted.written_ids == ["note-1", "note-2"]


def test_iris_follow_the_base_and_hold_no_local_path(tmp_path):
    (tmp_path / "in" / "é #1").mkdir(parents=True)
    (tmp_path / "in" / "é #1" / "a b.match").write_bytes(EXAMPLE_FILES[0].read_bytes())
    (alignment,) = match2rdf.read_all(tmp_path / "in", ReadOptions(base="https://example.org/x"))
    assert alignment.iri == "https://example.org/x/%C3%A9%20%231/a%20b.ttl"
    assert re.fullmatch(r"https://example.org/x/scores/canon-[\w-]+\.ttl", alignment.score_iri)
    assert tmp_path.name.encode() not in match2rdf.dumps(
        match2rdf.read(tmp_path / "in" / "é #1" / "a b.match")
    )
