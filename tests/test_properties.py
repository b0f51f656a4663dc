"""Seeded property tests of the round trips."""

from decimal import Decimal

import pyoxigraph as ox
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from support import as_match

import match2rdf
from match2rdf import model
from match2rdf.rdf import names, turtle

any_text = st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from("\"'\\,[]().% \t-"))
words = st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\r\n")
    | st.sampled_from("\"',[]().% -v1"),
    max_size=8,
)
ids = st.sampled_from(["n1", "n2", "n1-2"]) | words
lists = st.lists(words | st.sampled_from(["v1", "staff2", "grace"]), max_size=4).map(tuple)
ints = st.integers(-(10**6), 10**6)
beats = st.builds(
    lambda n, places: Decimal(n).scaleb(-places), st.integers(-(10**12), 10**12), st.integers(0, 20)
)
lengths = st.sampled_from(["0", "1/4", "2/8", "1/8/3", "1/8+1/4/6", "-1/28"])
spellings = st.builds(
    model.Spelling, st.sampled_from("ABCDEFG"), st.integers(-2, 2), st.integers(-1, 9)
)
score_notes = st.builds(
    model.ScoreNote, ids, spellings, ints, ints, lengths, lengths, beats, beats, lists
)
played_notes = st.builds(model.PerformanceNote, ids, ints, ints, ints, st.none() | ints, ints, ints)
values = st.builds(
    model.KeySignature, st.integers(-7, 7), st.sampled_from(["major", "minor", "major/minor"])
)
texts = words.filter(lambda text: text != "-")
statements = st.one_of(
    st.builds(model.Link.between, score_notes, played_notes | ids | st.none()),
    st.builds(model.Link.between, ids, played_notes | ids, lists),
    st.builds(model.Link.between, st.none(), played_notes),
    st.builds(model.Link, st.just(model.LinkKind.ORNAMENT), ids, played_notes, lists),
    st.builds(
        model.Info,
        st.sampled_from(["piece", "subtitle", "mergedFrom", "other"]) | words,
        texts | st.none(),
    ),
    st.builds(model.ScoreProperty, st.just("keySignature"), values, ints, beats, ints, lengths),
    st.builds(model.ScoreProperty, st.just("directions"), texts, ints, beats, ints, lengths),
    st.builds(model.Section, ids, beats, beats, beats, beats, lists, ints, ints),
    st.builds(model.Section, st.none(), beats, beats, beats, beats, lists),
    st.builds(model.OmittedSection, ids, beats, beats, beats, beats, lists),
    st.builds(model.PedalEvent, st.sampled_from(["sustain", "soft"]), ints, ints),
    st.builds(model.TimeAnnotation, ints, ints, lengths, beats, lists, st.lists(ints).map(tuple)),
    st.builds(model.Comment, words),
)
alignments = st.builds(
    lambda version, rest: model.Alignment(
        (model.Info("matchFileVersion", version), *rest), model.Style.usual(version)
    ),
    st.sampled_from(model.Version),
    st.lists(statements, max_size=8),
)


@st.composite
def match_texts(draw):
    """Lines put together from pieces with any spacing, without the writer's help."""
    space = st.sampled_from(["", "", "", " ", "\t "])
    whole, number = (
        st.from_regex(r"\A-?[0-9]{1,4}\Z"),
        st.from_regex(r"\A-?[0-9]{1,3}(\.[0-9]{0,18})?\Z"),
    )
    id = st.from_regex(r"\A(n?[0-9]{1,3}(-[12])?|'[a-z ,]{1,4}')\Z")
    pitch = [
        "[",
        st.sampled_from("CDEcde"),
        ",",
        st.sampled_from(["", "n", "#", "b", "x", "##"]),
        "]",
        ",",
        whole,
    ]
    items = ["[", st.sampled_from(["", "v1", "z,a,z", '"a b", c']), "]"]
    snote = [
        "snote",
        "(",
        id,
        ",",
        *pitch,
        ",",
        whole,
        ":",
        whole,
        ",",
        lengths,
        ",",
        lengths,
        ",",
        number,
        ",",
        number,
        ",",
        *items,
        ")",
    ]
    modern = ["note", "(", id, *[",", whole] * draw(st.integers(5, 6)), ")"]
    old = ["note", "(", id, ",", *pitch, *[",", number] * draw(st.integers(2, 3)), ",", whole, ")"]
    pointer = ["virtualPnote", "(", id, st.sampled_from(["", ","]), ")"]
    kinds = [[*snote, "-", *right] for right in (modern, old, pointer, ["deletion"])]
    kinds += [
        ["trill", "(", id, ")", "-", *old],
        ["virtualSnote", "(", id, ",", *items, ")", "-", *modern],
    ]
    kinds += [
        ["soft", "(", number, ",", whole, ")"],
        ["meta", "(", "timeSignature", ",", "3/4", ",", whole, ",", number, ")"],
    ]
    lines = []
    for pieces in draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=4)):
        parts = [draw(space) + (p if isinstance(p, str) else draw(p)) for p in [*pieces, "."]]
        lines.append("".join(parts) + draw(st.sampled_from(["", "", " ", " % a", "%"])) + "\n")
    return "".join(lines)


AS_MATCH = match2rdf.ReadOptions(format="match")


@given(match_texts())
def test_text_to_model_to_text(text):
    alignment = match2rdf.loads(text, AS_MATCH)
    assert as_match(alignment) == text
    assert as_match(match2rdf.loads(match2rdf.dumps(alignment))) == text


@given(alignments)
def test_model_to_text_to_model(alignment):
    assert match2rdf.loads(as_match(alignment), AS_MATCH).statements == alignment.statements


@given(alignments)
def test_model_to_graph_to_model(alignment):
    assert match2rdf.loads(match2rdf.dumps(alignment)) == alignment
    assert match2rdf.from_graph(match2rdf.to_graph(alignment)) == alignment


@given(any_text)
def test_both_libraries_read_escaped_text_and_names_back(text):
    document = f"@prefix : <urn:x#> . :n-{names.escape(text)} :p {turtle.string(text)} ."
    ((subject, _, literal),) = rdflib.Graph().parse(data=document, format="turtle")
    (quad,) = ox.parse(document, ox.RdfFormat.TURTLE)
    assert str(literal) == quad.object.value == text
    assert str(subject) == quad.subject.value


@given(st.sets(any_text, min_size=2))
def test_different_ids_get_different_names(different):
    assert len(set(map(names.escape, different))) == len(different)
