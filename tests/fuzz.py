"""Mutate sound inputs and feed them to the readers: python tests/fuzz.py SECONDS [SEED]

Any input must give a result or a MatchError. A result must also be writable, or be refused.
"""

import contextlib
import random
import re
import signal
import sys
import time
import traceback
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from support import EXAMPLES, EXTENDED, REHEARSAL, VERSION_FILES

import match2rdf
from match2rdf import ReadOptions, WriteOptions, rewrites
from match2rdf.edition.files import edition_from
from match2rdf.files.sources import Source

PIECES = [
    *(
        b"0",
        b"-1",
        b"-",
        b"1e39",
        b"9" * 40,
        b"0.000000000000000000001",
        b"1/0",
        b"NaN",
        b"x",
        b"",
        b"*",
    ),
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#%(),./:;<>[\\]{}\x85\xff"),
    *(
        "é".encode(),
        "\u2028".encode(),
        "²".encode(),
        b' copyof="#n1"',
        b' tie="t"',
        b' grace="acc"',
    ),
]
OUTPUTS = ["match", "turtle", "rdfxml", "asap-tsv", "corresp", "midi", "graphml", "meld", "mei"]
NAKAMURA = b"//Version: ScorePerfmMatch_v170503\n0\t0.5\t0.8\tC4\t40\t64\t0\t0\t0\tP1-0\t0\t0\n//Missing 5\tP1-1\n"


@cache
def samples():
    """Each sample's bytes, and how to read them."""
    linked = match2rdf.read(REHEARSAL, ReadOptions(edition=EXAMPLES / "rehearsal.mei"))
    dumps = partial(match2rdf.dumps, options=WriteOptions(audio_iri="urn:a"))

    def reader(format):
        return lambda data: match2rdf.loads(data, ReadOptions(format=format, lenient=len(data) % 2))

    def as_edition(data):
        return match2rdf.link(linked, edition_from.__wrapped__(Source(data), "e"))

    def from_folder(names, read):
        def call(data):
            with TemporaryDirectory() as folder:
                match2rdf.write(linked, folder, WriteOptions(format="parangonada"))
                Path(folder, names).write_bytes(data)
                return read(Path(folder))

        return call

    found = [(path.read_bytes(), reader("match")) for path in [*VERSION_FILES, REHEARSAL]]
    found += [
        (dumps(linked, name), reader(name)) for name in ("turtle", "asap-tsv", "corresp", "mei")
    ]
    found += [(dumps(match2rdf.read(EXTENDED)), reader(None)), (NAKAMURA, reader(None))]
    found += [
        (
            dumps(
                match2rdf.read(EXAMPLES / "shared-bar.match", ReadOptions(edition_iri="urn:e")),
                "meld",
            ),
            reader("meld"),
        )
    ]
    found += [((EXAMPLES / "rehearsal.mei").read_bytes(), as_edition)] * 2
    filled = from_folder(
        "x.mid", lambda folder: match2rdf.read(folder, ReadOptions(performance=folder / "x.mid"))
    )
    found.append((dumps(linked, "midi"), filled))
    with TemporaryDirectory() as folder:
        match2rdf.write(linked, folder, WriteOptions(format="parangonada"))
        for name in ("align.csv", "part.csv", "ppart.csv"):
            found.append((Path(folder, name).read_bytes(), from_folder(name, match2rdf.read)))
    return found


def mutated(data, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        pattern = chance.choice([rb"-?[0-9.]+", rb"-?[0-9.]+", rb"\w+", rb"(?s).", rb".*\n"])
        spans = [found.span() for found in re.finditer(pattern, data)] or [(0, 0)]
        (start, end), (first, last) = chance.choice(spans), chance.choice(spans)
        data = data[:start] + chance.choice([chance.choice(PIECES), data[first:last]]) + data[end:]
    return data


def use(alignment, chance):
    edition = match2rdf.read_edition(EXAMPLES / "rehearsal.mei")
    steps = [partial(match2rdf.dumps, format=name) for name in OUTPUTS]
    steps += [
        rewrites.repair,
        rewrites.find_attempts,
        partial(rewrites.compact, shortest=1),
        match2rdf.expand,
    ]
    steps += [
        partial(rewrites.to_version, version="1.0.0"),
        partial(match2rdf.link, edition=edition),
    ]
    steps += [match2rdf.to_partitura, lambda a: match2rdf.plot(a).svg]
    for step in chance.sample(steps, 5):
        with contextlib.suppress(match2rdf.MatchError):
            step(alignment)
    turtle = match2rdf.dumps(alignment)
    assert match2rdf.loads(turtle).statements == alignment.statements, "the graph lost something"


def attempt(seed):
    """Gives whether the input was read."""
    chance = random.Random(seed)
    with match2rdf.notices_to(lambda _: None):
        data, read = chance.choice(samples())
        try:
            alignment = read(mutated(data, chance))
        except match2rdf.MatchError:
            return False
        use(alignment, chance)
    return True


if __name__ == "__main__":
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    end, seed, seen = time.monotonic() + float(sys.argv[1]), int([*sys.argv, 0][2]), set()
    while time.monotonic() < end:
        seed += 1
        signal.alarm(20)
        try:
            attempt(seed)
        except (Exception, KeyboardInterrupt) as error:
            frames = [
                f
                for f in traceback.extract_tb(error.__traceback__)
                if "site-packages" not in f.filename
            ]
            if (where := f"{frames[-1].filename}:{frames[-1].lineno}") not in seen:
                seen.add(where)
                print(f"seed {seed}: {where}: {error!r:.300}")
    print(f"stopped after seed {seed} with {len(seen)} findings")
    sys.exit(bool(seen))
