"""Run Verovio in a process of its own, because a damaged score can crash it."""

import json
import subprocess
import sys
from typing import Any

from match2rdf.problems import MatchError

_SECONDS = 300
_PROGRAM = """
import json, sys, verovio
verovio.enableLog(verovio.LOG_ERROR)
toolkit = verovio.toolkit()
toolkit.setOptions(json.loads(sys.argv[2]))
if not toolkit.loadData(sys.stdin.buffer.read().decode()):
    sys.exit(1)
if sys.argv[1] == "mei":
    pages = [toolkit.getMEI()]
else:
    pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
with open(sys.argv[3], "w") as result:
    json.dump(pages, result)
"""
# Seeded ids are the same on every run, and repeats stay as they are written.
_ALWAYS = {"xmlIdSeed": 1, "expandNever": True}
_PAGES = {
    "adjustPageHeight": True,
    "breaks": "auto",
    "footer": "none",
    "header": "none",
    "pageWidth": 2600,
    "pageHeight": 3000,
    "svgViewBox": True,
    "svgFormatRaw": True,
    "svgRemoveXlink": True,
}


def to_mei(musicxml: bytes, file: str | None) -> bytes:
    return _run("mei", musicxml, {"breaks": "none"}, file)[0].encode()


def engrave(mei: bytes, file: str | None) -> list[str]:
    """An SVG for each page."""
    return _run("svg", mei, _PAGES, file)


def _run(job: str, data: bytes, options: dict[str, Any], file: str | None) -> list[str]:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        result = f"{folder}/result.json"
        command = [sys.executable, "-P", "-c", _PROGRAM, job, json.dumps(_ALWAYS | options), result]
        try:
            run = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            raise MatchError(f"Verovio did not finish it in {_SECONDS} seconds", file) from None
        if run.returncode != 0:
            said = run.stderr.decode(errors="replace").strip().splitlines()
            cause = said[-1] if said and run.returncode > 0 else "it crashed"
            raise MatchError(f"Verovio cannot read this score: {cause}", file)
        with open(result, encoding="ascii") as stream:  # noqa: PTH123
            pages: list[str] = json.load(stream)
    return pages
