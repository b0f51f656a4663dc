"""Make a long rehearsal: many attempts at short passages, so that each note is played often."""

import random

STEPS = [("C", 60), ("D", 62), ("E", 64), ("F", 65), ("G", 67), ("A", 69), ("B", 71)]
NOTES_IN_ATTEMPT = 40


def _score(links: int) -> list[tuple[str, int]]:
    return random.Random(1).choices(STEPS, k=max(links // 200, NOTES_IN_ATTEMPT))


def edition(links: int) -> str:
    """The MEI of that rehearsal's score, with ids that the match file does not use."""
    notes = [
        f'<note xml:id="x{n}" pname="{step.lower()}" oct="4" dur="4"/>'
        for n, (step, _) in enumerate(_score(links))
    ]
    measures = "".join(
        f'<measure xml:id="m{n}"><staff n="1"><layer>{"".join(notes[n : n + 4])}</layer></staff>'
        "</measure>"
        for n in range(0, len(notes), 4)
    )
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>'
        f'<scoreDef meter.count="4" meter.unit="4"/><section xml:id="all">{measures}</section>'
        "</score></mdiv></body></music></mei>"
    )


def rehearsal(links: int, pointers: bool = True) -> str:
    """Match text with `links` links, a section for every 40, and 200 to each score note.

    Without `pointers`, each line declares its score note again, as aligners before 1.1.0 do.
    """
    chance, score = random.Random(2), _score(links)
    size = len(score)
    lines = [
        "info(matchFileVersion,1.1.0).",
        "info(piece,A long rehearsal).",
        "info(midiClockUnits,480).",
        "info(midiClockRate,500000).",
        "scoreprop(timeSignature,4/4,1:1,0,0.0000).",
    ]
    declared = set()
    played = 0
    for attempt in range(1, links // NOTES_IN_ATTEMPT + 1):
        first = chance.randrange(size - NOTES_IN_ATTEMPT + 1)
        beats = f"{first}.0000,{first + NOTES_IN_ATTEMPT}.0000"
        ticks = f"{played * 240},{(played + NOTES_IN_ATTEMPT) * 240 - 10}"
        lines.append(f"section(s{attempt},{beats},{beats},{ticks},[rehearsal]).")
        for n in range(first, first + NOTES_IN_ATTEMPT):
            step, pitch = score[n]
            pitch += chance.random() < 0.01
            onset, velocity = played * 240, chance.randint(30, 100)
            note = f"note(p{played},{pitch},{onset},{onset + 200},{velocity},0,0)"
            played += 1
            if pointers and n in declared:
                lines.append(f"virtualSnote(n{n},[rehearsal_repetition])-{note}.")
                continue
            declared.add(n)
            place = f"{n // 4 + 1}:{n % 4 + 1},0,1/4,{n}.0000,{n + 1}.0000"
            lines.append(f"snote(n{n},[{step},n],4,{place},[v1,staff1])-{note}.")
    return "".join(f"{line}\n" for line in lines)
