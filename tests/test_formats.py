"""The other tools' formats."""

import re
from decimal import Decimal

import mido
import partitura
import pytest
import verovio
from lxml import etree
from partitura.io import importnakamura, importparangonada
from support import (
    EXAMPLE_FILES,
    EXAMPLES,
    EXTENDED,
    REHEARSAL,
    alignment_of,
    matched,
    measure,
    mei,
    note,
    pairs_in,
    snote,
    text_of,
)

import match2rdf
from match2rdf import MatchError, ReadOptions
from match2rdf.rdf.vocabulary import PREFIXES

TSV = "xml_id\tmidi_id\ttrack\tchannel\tpitch\tonset\nn1\tp1\t1\t0\t60\t0.5\nn1\tp2\t1\t0\t60\t1.25\nn2\tdeletion\ninsertion\tp3\t1\t0\t61\t1234.5\n"


def pairs_of(entries):
    return sorted((e["score_id"], e["performance_id"]) for e in entries if e["label"] == "match")


def test_a_table_invents_nothing_and_its_repeated_ids_become_pointers():
    alignment = match2rdf.loads(TSV)
    assert [link.kind for link in alignment.links] == [
        "Match",
        "VirtualScoreMatch",
        "Deletion",
        "Insertion",
    ]
    turtle = match2rdf.dumps(alignment).decode()
    assert "match:onsetSeconds 1.25" in turtle
    assert not any(word in turtle for word in ("velocity", "Ticks", "offset", "Beats", "Clock"))
    assert match2rdf.loads(turtle) == alignment
    assert match2rdf.dumps(alignment, "asap-tsv").decode() == TSV
    assert match2rdf.validate(alignment).conforms


@pytest.mark.parametrize(
    "saved",
    [
        TSV.encode("utf-8-sig"),
        TSV.replace("\n", "\r\n").encode("utf-16"),
        TSV.replace("\t", ";").replace(".", ",").replace("1234,", "1.234,").encode(),
        TSV.replace("\t", ",").replace("1234.5", '"1,234.5"').encode(),
        TSV.replace("xml_id", "XML_ID").replace("onset", " Onset ").encode(),
        "".join('"' + line.replace("\t", '"\t"') + '"\n' for line in TSV.splitlines()).encode(),
        ("My alignment\t\t\n\t\t\n" + TSV.replace("\nn2", "\n\t\t\t\t\t\n\nn2")).encode(),
        ("sep=;\n" + TSV.replace("\t", ";").replace("onset", "onset;remark")).encode(),
    ],
    ids=["bom", "utf16", "semicolons", "thousands", "case", "quoted", "title", "extra-column"],
)
def test_a_table_as_a_spreadsheet_saves_it(saved, tmp_path):
    (tmp_path / "x.csv").write_bytes(saved)
    assert match2rdf.read(tmp_path / "x.csv") == match2rdf.loads(TSV)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            TSV.replace("0.5", "1,500").replace("1.25", "2").replace(".5", ""),
            ":2: error: 1,500 .* is ambiguous",
        ),
        (TSV.replace("1.25", "soon"), ":3: error: expected a number in the column onset"),
        (TSV.replace("\t", ",").replace(".", ","), ":2: error: the row has 7 cells"),
        (TSV.replace("p2", "p1"), ":3: error: the played note p1 has other values"),
        (TSV.replace("track", "pitch"), ":1: error: two columns are called pitch"),
    ],
)
def test_a_bad_table_names_its_row_and_the_cause(text, said):
    with pytest.raises(MatchError, match=said):
        match2rdf.loads(text)


def test_ids_stay_text_in_a_spreadsheet_and_come_back():
    alignment = alignment_of(f"{snote('=1+1')}-{note('@p')}")
    table = match2rdf.dumps(alignment, "asap-tsv")
    assert b"\n'=1+1\t'@p\t" in table
    assert match2rdf.loads(table).pairs() == [("=1+1", "@p")]


@pytest.mark.parametrize("path", EXAMPLE_FILES, ids=lambda path: path.stem)
@pytest.mark.parametrize("format", ["mei", "parangonada", "asap-tsv", "corresp"])
def test_every_pair_of_the_examples_comes_back(cli, path, format):
    run = cli("convert", path, "--edition", path.with_suffix(".mei"), "--to", format, "-o", "out")
    assert run.status == 0 and "has no place for" in run.err
    assert sorted(match2rdf.read("out").pairs()) == sorted(
        pairs_in(path.read_text(encoding="utf-8"))
    )
    for command in (["validate"], ["query", "pairs"], ["plot"]):
        assert cli(*command, "out").status == 0


def test_partituras_loaders_read_what_we_write(cli):
    for format in ("asap-tsv", "parangonada", "corresp", "midi"):
        cli("convert", REHEARSAL, "--to", format, "-o", format)
    expected = sorted(pairs_in(REHEARSAL.read_text()))
    assert pairs_of(importparangonada.load_alignment_from_ASAP("asap-tsv")) == expected
    assert pairs_of(importparangonada.load_parangonada_csv("parangonada")[1]) == expected
    assert pairs_of(importnakamura.load_nakamuracorresp("corresp")[2]) == expected
    heard = partitura.load_performance_midi("midi").note_array()
    assert len(heard) == 38
    assert tuple(heard[0][["onset_tick", "pitch", "velocity"]]) == (480, 64, 65)


def test_midi_has_the_pedals_and_the_clock(cli):
    cli("convert", EXTENDED, "-o", "x.mid")
    now, pedals = 0, []
    for message in mido.MidiFile("x.mid"):
        now += message.time
        if message.type == "control_change":
            pedals.append((round(now * 960), message.control, message.value))
    assert pedals == [(100, 64, 127), (200, 67, 0)]


@pytest.mark.parametrize("format", ["asap-tsv", "corresp", "parangonada"])
def test_an_edition_and_a_midi_file_make_a_table_whole(cli, format):
    source = EXAMPLES / "continuo.match"
    cli("convert", source, "--to", format, "-o", "table")
    cli("convert", source, "-o", "x.mid")
    assert "--edition FILE supplies" in cli("convert", "table", "--to", "match").err
    edition = "--edition", EXAMPLES / "continuo.mei"
    if format != "parangonada":
        assert (
            "--performance FILE supplies" in cli("convert", "table", *edition, "--to", "match").err
        )
    assert cli("convert", "table", *edition, "--performance", "x.mid", "-o", "x.match").status == 0
    original, again = match2rdf.read(source), match2rdf.read("x.match")
    assert again.performance_notes == original.performance_notes
    assert {
        id: (n.spelling, n.measure, n.beat, n.onset, n.offset)
        for id, n in again.score_notes.items()
    } == {
        id: (n.spelling, n.measure, n.beat, n.onset, n.offset)
        for id, n in original.score_notes.items()
    }


def test_a_midi_file_is_found_at_another_start_and_refused_for_another_piece(cli, tmp_path):
    cli("convert", REHEARSAL, "-o", "x.mid")
    (tmp_path / "late.match").write_text(
        match2rdf.dumps(
            alignment_of(
                *(
                    f"insertion-note(q{n},{pitch},{tick},{tick + 9},0,0)"
                    for n, (pitch, tick) in enumerate([(64, 5280), (48, 5308), (64, 5881)])
                )
            ),
            "match",
        ).decode()
    )
    filled = match2rdf.read("late.match", ReadOptions(performance="x.mid"))
    assert [played.velocity for played in filled.performance_notes.values()] == [65, 44, 68]
    with pytest.raises(MatchError, match="another performance"):
        match2rdf.read(EXAMPLES / "continuo.match", ReadOptions(performance="x.mid"))


def test_a_parangonada_note_lasts_as_long_as_the_pedal(tmp_path):
    alignment = alignment_of(matched(1), "sustain(100,127)", "sustain(960,0)")
    match2rdf.write(alignment, tmp_path, match2rdf.WriteOptions(format="parangonada"))
    assert (tmp_path / "ppart.csv").read_text().splitlines()[1] == "0.0,1.0,60,64,0,0,p1"
    assert (tmp_path / "part.csv").read_text().splitlines()[1] == "0.0,1.0,0.0,1.0,0,1,60,1,n1"


CORRESP = "0\t0.5\tC4\t60\t40\t0\t0.0\tC4\t60\t80\t\n1\t0.9\tD4\t62\t9\t*\t-1\t*\t-1\t-1\t\n*\t-1\t*\t-1\t-1\t1\t0.5\tE4\t64\t80\t\n"
NAKAMURA = """//Version: ScorePerfmMatch_v170503
// Score: ./score_hmm.txt
0\t0.5\t0.8\tC4\t40\t64\t0\t0\t0\tP1-1-0\t0\t0
1\t0.9\t1.0\tD4\t9\t64\t0\t0\t500\t*\t3\t-
//Missing 500\tP1-1-1
"""


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(\S+)\t", r'"\1",', CORRESP),
        CORRESP,
        "// alignID alignOntime alignSitch alignPitch alignOnvel refID refOntime refSitch refPitch refOnvel\n"
        + CORRESP,
        NAKAMURA,
    ],
    ids=["quoted", "corresp", "corresp with header", "match"],
)
def test_nakamuras_files_are_told_by_their_content(text, tmp_path):
    (tmp_path / "x.txt").write_text(text)
    alignment = match2rdf.read(tmp_path / "x.txt")
    assert [link.kind for link in alignment.links] == ["Match", "Insertion", "Deletion"]
    played = [(n.pitch, n.velocity, n.onset_seconds) for n in alignment.performance_notes.values()]
    assert played == [(60, 40, Decimal("0.5")), (62, 9, Decimal("0.9"))]


def test_mei_output_keeps_all_else_and_loads_in_verovio(cli, tmp_path):
    cli("convert", REHEARSAL, "--edition", EXAMPLES / "rehearsal.mei", "-o", "x.mei")
    toolkit = verovio.toolkit()
    assert toolkit.loadFile("x.mei") and toolkit.renderToSVG().count('class="note"') == 39
    parser = etree.XMLParser(remove_blank_text=True)
    written, original = (
        etree.parse(path, parser) for path in (tmp_path / "x.mei", EXAMPLES / "rehearsal.mei")
    )
    assert len(written.findall(".//{*}when[@data='#n7']")) == 2
    etree.strip_elements(written, "{*}performance")
    assert etree.tostring(written, method="c14n") == etree.tostring(original, method="c14n")


def test_mei_output_that_was_linked_by_content_is_read_back(cli, tmp_path):
    renamed = (EXAMPLES / "rehearsal.mei").read_text().replace('xml:id="n', 'xml:id="other')
    (tmp_path / "e.mei").write_text(renamed)
    cli("convert", REHEARSAL, "--edition", "e.mei", "-o", "x.mei")
    assert cli("convert", "x.mei", "-o", "x.match").status == 0
    again, original = (
        {id: (n.spelling, n.onset) for id, n in match2rdf.read(path).score_notes.items()}
        for path in ("x.match", REHEARSAL)
    )
    assert again == original


def test_mei_times_in_every_form():
    whens = """<performance><recording>
        <when xml:id="t1" absolute="1500ms" data="#m_1"><extData type="velocity">7</extData></when>
        <when absolute="2.25s" data="#m_1"/> <when absolute="00:01:03.5" abstype="time" data="#m_2 #m_3"/>
        <when interval="100" inttype="time" since="#t1" data="#m_4"/> <when absolute="0" data="#m"/>
        </recording></performance><body>"""
    alignment = match2rdf.loads(mei(measure("m", "CDEF")).replace("<body>", whens))
    found = [
        (link.score_id, float(alignment.performance_note(link).onset_seconds))
        for link in alignment.links
    ]
    assert found == [("m_1", 1.5), ("m_1", 2.25), ("m_2", 63.5), ("m_3", 63.5), ("m_4", 101.5)]
    assert (
        alignment.score_notes["m_4"].pitch == 65 and alignment.performance_notes["w1"].velocity == 7
    )


def test_partitura_objects_in_and_out(tmp_path):
    match2rdf.rewrite(REHEARSAL, tmp_path / "x.match", match2rdf.Changes(version="1.0.0"))
    text = (tmp_path / "x.match").read_text().replace("note(p", "note(n")
    (tmp_path / "x.match").write_text(text)
    performance, entries, score = partitura.load_match(str(tmp_path / "x.match"), create_score=True)
    alignment = match2rdf.from_partitura(entries, score, performance)
    assert sorted(alignment.pairs()) == sorted(pairs_in(text))
    ours, score_array, played_array = match2rdf.to_partitura(match2rdf.loads(text))
    assert pairs_of(ours) == pairs_of(entries)
    for mine, theirs, columns in (
        (score_array, score.note_array(), ["onset_beat", "duration_quarter", "pitch"]),
        (played_array, performance.note_array(), ["onset_sec", "duration_sec", "velocity"]),
    ):
        expected = {row["id"]: pytest.approx(tuple(row[columns]), abs=1e-5) for row in theirs}
        assert {row["id"]: tuple(row[columns]) for row in mine} == expected


def test_pedalled_durations_are_partituras_and_a_midi_file_undoes_them(cli, tmp_path):
    again = f"{snote('n3', 'C', 2)}-{note('n3', 'C', 960)}"
    lines = matched(1), matched(2, "D", 1), again, "sustain(10,127)", "sustain(2000,0)"
    text = text_of(*lines).replace("note(p", "note(n").replace("1.1.0", "1.0.0")
    (tmp_path / "x.match").write_text(text)
    ours = match2rdf.to_partitura(match2rdf.loads(text)).performance_note_array
    theirs = partitura.load_match("x.match")[0].note_array()
    assert ours["duration_sec"] == pytest.approx(theirs["duration_sec"])
    cli("convert", "x.match", "--to", "parangonada", "-o", "table")
    cli("convert", "x.match", "-o", "x.mid")
    notes = match2rdf.read("table", ReadOptions(performance="x.mid")).performance_notes
    assert [round(960 * note.offset_seconds) for note in notes.values()] == [400, 880, 1360]


def test_a_recordings_deletions_label_and_audio(cli, tmp_path):
    recording = (
        '<performance><recording label="Take 2"><avFile target="https://example.org/2.wav"/>'
        '<when absolute="1s" data="#a_1"/><when type="deletion" data="#a_2"/>'
        "</recording></performance><body>"
    )
    text = mei(measure("a", "CD")).replace("<body>", recording)
    (tmp_path / "x.mei").write_text(text)
    alignment = match2rdf.read("x.mei")
    assert [link.kind for link in alignment.links] == ["Match", "Deletion"]
    assert alignment.title == "Take 2"
    run = cli("convert", "x.mei", "--to", "meld")
    assert "mo:available_as <https://example.org/2.wav>" in run.out and "no audio" not in run.err
    assert cli("convert", "x.mei", "--to", "mei").out == text


@pytest.mark.parametrize(
    ("second", "expected"), [("<urn:e#a>", [20, 100]), ("<urn:e#a>, <urn:e#b>", [20, 100, None])]
)
def test_velocities_of_annotations_with_random_names_find_their_instants(second, expected):
    prefixes = "".join(f"@prefix {name}: <{iri}> ." for name, iri in PREFIXES.items())
    instants = "".join(
        f'<urn:i{at}> a tl:Instant ; tl:onTimeLine <urn:t> ; tl:at "P{at}S" ;'
        f' frbr:embodimentOf {notes} ; maps:velocity "{velocity}" .'
        for at, notes, velocity in ((1, "<urn:e#a>", 20), (2, second, 100))
    )
    annotations = "".join(
        f'<urn:{name}> oa:bodyValue "{velocity}" ;'
        " oa:hasTarget [ oa:hasScope <urn:t> ; oa:hasSource <urn:e#a> ] ."
        for name, velocity in (("aa", 100), ("zz", 20))
    )
    alignment = match2rdf.loads(prefixes + instants + annotations, ReadOptions(format="meld"))
    assert [note.velocity for note in alignment.performance_notes.values()] == expected


def test_a_folder_of_nakamuras_files(cli, tmp_path):
    cli("convert", REHEARSAL, "-o", "in/take_corresp.txt")
    (tmp_path / "in" / "README.txt").write_text("About these files")
    assert [alignment.name for alignment in match2rdf.read_all("in")] == ["take_corresp"]
