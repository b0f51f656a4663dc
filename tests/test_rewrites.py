"""Rewrites, and the builder."""

import re
from decimal import Decimal

import pytest
from partitura.io.importmatch import load_match, load_matchfile
from support import (
    EXAMPLE_FILES,
    EXAMPLES,
    EXTENDED,
    REHEARSAL,
    ROOT,
    VERSION_FILES,
    alignment_of,
    as_match,
    body,
    matched,
    note,
    played_in,
    snote,
    text_of,
)

import match2rdf
from match2rdf import MatchError, Pair, Section

M1 = matched(1)


def test_an_old_file_in_the_new_style(notices):
    new = match2rdf.to_version(match2rdf.read(ROOT / "tests/versions/1.0.match"), "1.0.0")
    assert as_match(new).splitlines() == [
        "info(matchFileVersion,1.0.0).",
        "info(scoreFileName,minuet.scr).",
        "info(midiFileName,minuet#2.mid).",
        "info(midiClockUnits,4000).",
        "info(midiClockRate,500000).",
        "info(subtitle,).",
        "scoreprop(keySignature,Bb,0:3,0/1,-1.0000).",
        "scoreprop(timeSignature,3/4,0:3,0/1,-1.0000).",
        "scoreprop(beatSubDivision,[2,4],0:3,0/1,-1.0000).",
        "scoreprop(tempoIndication,allegro,ma,non,troppo,0:3,0/1,-1.0000).",
        "snote(n1,[B,b],4,0:3,0/1,1/4,-1.0000,0.0000,[1])-note(1,70,8000,11500,52,0,0).",
        "snote(n2,[D,n],5,1:1,0/1,2/8,0.0000,1.0000,[1,trill])-note(2,74,12000,13000,60,0,0).",
        "ornament(n2,[trill])-note(3,75,13000,14000,55,0,0).",
        "insertion-note(4,72,14100,14300,20,0,0).",
        "snote(n3,[F,n],5,1:2,0/1,1/4,1.0000,2.0000,[1])-deletion.",
    ]
    assert any("1 played note: rounded" in notice for notice in notices)


@pytest.mark.parametrize("header", ["[2/4]", "[2/4,3/4]"])
def test_the_opening_signature_survives_a_later_change(header):
    lines = f"info(timeSignature,{header})", M1, "meta(timeSignature,3/4,2,2.0)"
    new = match2rdf.to_version(alignment_of(*lines), "1.0.0")
    assert sorted((p.onset, str(p.value)) for p in new.score_properties) == [(0, "2/4"), (2, "3/4")]


def test_going_down_keeps_every_played_note_and_counts_the_rest(cli):
    run = cli("rewrite", EXTENDED, "--match-version", "1.0.0")
    assert "insertion-note(p2,62,10,900,50,0,0)." in run.out
    assert f"{snote('n3', 'F', 2, 1, 'v1,staff2').replace('],4,', '],3,')}-deletion." in run.out
    assert "virtual" not in run.out and "omitted" not in run.out and "% A remark." in run.out
    assert played_in(run.out) == {"p1", "p2", "p3", "p4", "p5"}
    assert len(run.err.splitlines()) == 5 and "1 virtualSnote-virtualPnote link: dropped" in run.err


@pytest.mark.parametrize("path", VERSION_FILES + EXAMPLE_FILES, ids=lambda path: path.name)
def test_partitura_loads_every_version_as_1_0_0(path, tmp_path):
    match2rdf.rewrite(path, tmp_path / "x.match", match2rdf.Changes(version="1.0.0"))
    performance, _ = load_match(str(tmp_path / "x.match"))
    # partitura leaves ornaments out of a performance, and drops a line with a negative duration.
    loadable = re.sub(r"(?m)^(trill|ornament|.*,-1/28,).*", "", path.read_text(encoding="utf-8"))
    assert len(performance.note_array()) == len(played_in(loadable))


def test_partitura_keeps_pointers_only_with_their_comma(cli, tmp_path):
    def virtual_lines(*flags):
        cli("rewrite", EXAMPLES / "shared-bar.match", *flags, "-o", "x.match")
        return sum(
            "virtualPnote" in line.matchline
            for line in load_matchfile(str(tmp_path / "x.match")).lines
        )

    assert (virtual_lines(), virtual_lines("--partitura")) == (0, 4)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([M1, M1], [M1]),
        ([f"{snote('n1')}-deletion", M1, f"insertion-{note('p1')}"], [M1]),
        ([M1, f"{snote('n1')}-{note('q')}"], [M1, f"virtualSnote(n1,[])-{note('q')}"]),
        ([M1, f"{snote('n2')}-{note('p1')}"], [M1, f"{snote('n2')}-virtualPnote(p1)"]),
        (
            [M1, matched(2), f"{snote('n1')}-{note('p2')}"],
            [M1, matched(2), "virtualSnote(n1,[])-virtualPnote(p2)"],
        ),
        (
            [M1, matched(2), f"ornament(n2,[turn])-{note('p1')}"],
            [M1, matched(2), "virtualSnote(n2,[turn])-virtualPnote(p1)"],
        ),
        ([f"ornament(n1,[trill])-{note('p1')}", M1], [M1]),
    ],
)
def test_repair(lines, expected, notices):
    repaired = match2rdf.repair(alignment_of(*lines))
    assert body(repaired) == expected
    assert notices and all(
        notice.startswith("<string>:") and "info" in notice for notice in notices
    )
    assert match2rdf.validate(repaired).conforms


def test_repair_refuses_declarations_that_disagree():
    with pytest.raises(MatchError, match=r":5: error: played note p1 .* on line 4"):
        match2rdf.repair(alignment_of(M1, f"insertion-{note('p1', velocity=1)}"))


def test_new_pointers_raise_the_version_and_a_sound_file_stays_as_it_is():
    text = text_of(M1, f"{snote('n1')}-{note('q')}").replace("1.1.0", "1.0.0")
    assert as_match(match2rdf.repair(match2rdf.loads(text))).startswith(
        "info(matchFileVersion,1.1.0)"
    )
    assert as_match(match2rdf.repair(match2rdf.read(EXTENDED))) == EXTENDED.read_text()


def deletions(beats, suffix=""):
    return [
        f"{snote(f'd{n % 100}{suffix}', beats=n % 100 + 12 * (n > 99))}-deletion" for n in beats
    ]


def test_compact_takes_only_long_runs_in_which_nothing_is_played_or_pointed_at():
    kept = [
        *deletions(range(11, 14)),
        f"virtualSnote(d13,[])-{note('q')}",
        *deletions(range(14, 20)),
    ]
    chord = [*deletions([10]), matched(2, "E", 10)]
    compacted = match2rdf.compact(alignment_of(M1, *deletions(range(1, 10)), *chord, *kept))
    assert body(compacted) == [
        M1,
        "omittedSection(os1,1.0000,10.0000,1.0000,10.0000,[])",
        *chord,
        *kept,
    ]


def test_an_omitted_repeat_gets_the_beats_of_the_page():
    first = [f"{snote(f'd{n}-1', beats=n)}-{note(f'p{n}', tick=480 * n)}" for n in range(12)]
    compacted = match2rdf.compact(alignment_of(*first, *deletions(range(100, 112), "-2")))
    assert body(compacted)[-1] == "omittedSection(os1,12.0000,24.0000,0.0000,12.0000,[])"


@pytest.mark.parametrize("labels", ["[rehearsal_repetition]", "[]"])
def test_the_attempts_of_the_example_are_found_again(labels):
    lines = REHEARSAL.read_text().splitlines(keepends=True)
    bare = "".join(line for line in lines if not line.startswith("section("))
    found = match2rdf.find_attempts(match2rdf.loads(bare.replace("[rehearsal_repetition]", labels)))
    assert found.sections == match2rdf.read(REHEARSAL).sections


@pytest.mark.parametrize("labels", ["realization", "", "trill"])
def test_continuo_and_trills_are_no_attempts(labels):
    continuo = (EXAMPLES / "continuo.match").read_text().replace("[realization]", f"[{labels}]")
    assert match2rdf.find_attempts(match2rdf.loads(continuo)).sections == []
    trill = [
        f"virtualSnote(n0,[{labels}])-{note(f't{n}', 'CD'[n % 2], 120 * n)}" for n in range(1, 12)
    ]
    bass = [matched(n, "G", n) for n in range(1, 4)]
    long_note = f"{snote('n0', length=4)}-{note('t0')}"
    assert match2rdf.find_attempts(alignment_of(long_note, *trill, *bass)).sections == []


@pytest.mark.parametrize("path", EXAMPLE_FILES, ids=lambda path: path.name)
def test_the_builder_chooses_the_same_lines_from_shuffled_pairs(path):
    original = match2rdf.read(path)
    pairs = [Pair(link.score_id, link.performance_id, link.attributes) for link in original.links]
    notes = original.score_notes.values(), original.performance_notes.values()
    built = match2rdf.build(*notes, [p for p in reversed(pairs) if p.score], original.sections)
    assert set(built.links) == set(original.links) and built.sections == original.sections
    assert match2rdf.validate(built, strict=True).conforms


def test_a_trill_or_a_wrong_first_note_does_not_move_an_attempt():
    first = [
        f"{snote('n0', attributes='trill')}-{note('p0')}",
        matched(1, "D", 1),
        matched(2, "E", 2),
    ]

    def starts(label, *strokes):
        again = [
            f"virtualSnote({id},[{label}])-{note(f'q{n}', step, 2000 + 99 * n)}"
            for n, (id, step) in enumerate(strokes)
        ]
        return [
            s.start_tick for s in match2rdf.find_attempts(alignment_of(*first, *again)).sections
        ]

    assert starts("rehearsal_repetition", *[("n0", "C"), ("n0", "D")] * 3, ("n1", "D")) == [0, 2000]
    assert starts("", ("n0", "B"), ("n1", "D"), ("n2", "E")) == [0, 2000]


def test_the_builder_takes_what_programs_have():
    written = match2rdf.ScoreNote("a", match2rdf.Spelling("C", 0, 4), 1, 1, "0", "1/4", 0.5, 1.5)
    played = match2rdf.PerformanceNote("p", 60, 0, 400, 64, 0, 0)
    pairs = [Pair("a", None, ["missed"]), ("a", "p", "again")]
    built = match2rdf.build([written], [played], pairs, header={"approximateTempo": 72.5})
    assert "info(approximateTempo,72.5000)." in as_match(built)
    assert body(built) == [
        "snote(a,[C,n],4,1:1,0,1/4,0.5000,1.5000,[missed])-deletion",
        f"virtualSnote(a,[again])-{note('p')}",
    ]


def test_the_builder_accounts_for_every_note():
    source = alignment_of(M1, matched(2, "D", 1))
    notes = source.score_notes.values(), source.performance_notes.values()
    section = Section("s1", *map(Decimal, (0, 2, 0, 2)), (), 0, 900)
    built = match2rdf.build(*notes, [("n1", "p1", ["slow"])], [section])
    assert body(built)[0].startswith("section(s1,")
    assert sorted(body(built)[1:]) == [
        f"insertion-{note('p2', 'D', 480)}",
        M1.replace("[v1]", "[v1,slow]"),
        f"{snote('n2', 'D', 1)}-deletion",
    ]
    with pytest.raises(MatchError, match="played note p7"):
        match2rdf.build(*notes, [("n1", "p7")])


def test_a_second_link_keeps_its_own_attributes():
    repaired = match2rdf.repair(alignment_of(M1, f"virtualSnote(n1,[again])-{note('p1')}"))
    assert body(repaired) == [M1, "virtualSnote(n1,[again])-virtualPnote(p1)"]


def test_a_folder_is_mended_past_a_file_that_cannot_be(cli, tmp_path):
    (tmp_path / "in" / "deep").mkdir(parents=True)
    (tmp_path / "in" / "bad.match").write_text(text_of(M1, f"insertion-{note('p1', 'D')}"))
    (tmp_path / "in" / "deep" / "twice.match").write_text(text_of(M1, M1))
    run = cli("rewrite", "in", "--repair", "-o", "out", "--jobs", "2")
    assert run.status == 1 and "bad.match:5: error" in run.err and "twice.match:5: info" in run.err
    assert [path.name for path in (tmp_path / "out").rglob("*.match")] == ["twice.match"]
    assert (tmp_path / "out" / "deep" / "twice.match").read_text() == text_of(M1)
    assert cli("rewrite", "in", "--repair").status == 2
    assert cli("rewrite", "in/deep", "--repair", "-o", "in/deep/").status == 1
    assert (tmp_path / "in" / "deep" / "twice.match").read_text() == text_of(M1, M1)
