"""The query operation of the SPARQL 1.1 Protocol, read-only and within limits."""

import asyncio
import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response

from match2rdf.limits import MAX_QUERY
from match2rdf.web import worker

_FORM = "application/x-www-form-urlencoded"
_STATUS = {worker.BAD_QUERY: 400, worker.FORBIDDEN: 400, worker.NOT_ACCEPTABLE: 406}
_MOST_BODY = 16 * MAX_QUERY
"""Room for a query whose every character is percent-encoded, and for the names of graphs."""


@dataclass(frozen=True, kw_only=True)
class QueryLimits:
    seconds: float = 30
    result_bytes: int = 64 * 2**20
    at_once: int = 8


class Endpoint:
    def __init__(self, store: Path, base: str, limits: QueryLimits) -> None:
        self._store, self._base, self._limits = store, base, limits
        self._places = asyncio.Semaphore(limits.at_once)

    async def answer(self, request: Request) -> Response:
        fields = await _fields(request)
        if "update" in fields:
            raise HTTPException(403, "this endpoint is read-only")
        if not fields and "text/html" in request.headers.get("accept", ""):
            return RedirectResponse("query.html", 303)
        if len(fields.get("query", ())) != 1:
            raise HTTPException(400, "give exactly one query")
        if len(fields["query"][0]) > MAX_QUERY:
            raise HTTPException(413, f"a query may have at most {MAX_QUERY:,} characters")
        job = {
            "query": fields["query"][0],
            "graphs": {kind: fields.get(f"{kind}-graph-uri", []) for kind in ("default", "named")},
            "accept": request.headers.get("accept"),
            "store": str(self._store),
            "base": self._base,
            "seconds": self._limits.seconds,
        }
        try:
            await asyncio.wait_for(self._places.acquire(), self._limits.seconds)
        except TimeoutError:
            raise HTTPException(503, "too many queries are running; try again later") from None
        try:
            media_type, _, body = (await self._run(json.dumps(job).encode())).partition(b"\n")
        finally:
            self._places.release()
        return Response(body, media_type=media_type.decode(), headers={"Vary": "Accept"})

    async def _run(self, job: bytes) -> bytes:
        pipe = asyncio.subprocess.PIPE
        command = sys.executable, "-P", "-m", worker.__name__
        process = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, stderr=pipe
        )
        assert process.stdin and process.stdout and process.stderr
        output = bytearray()
        try:
            async with asyncio.timeout(self._limits.seconds):
                process.stdin.write(job)
                process.stdin.close()
                while chunk := await process.stdout.read(2**20):
                    output += chunk
                    if len(output) > self._limits.result_bytes:
                        limit = f"{self._limits.result_bytes / 2**20:g} MB"
                        raise HTTPException(413, f"the result is larger than {limit}; add a LIMIT")
                message = (await process.stderr.read()).decode(errors="replace").strip()
                status = await process.wait()
        except TimeoutError:
            raise HTTPException(
                503, f"the query was stopped after {self._limits.seconds:g} seconds"
            ) from None
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()
        if status in _STATUS:
            raise HTTPException(_STATUS[status], message)
        if status != 0:
            raise HTTPException(500, "the query was stopped, most likely for the memory it took")
        return bytes(output)


async def _fields(request: Request) -> dict[str, list[str]]:
    """The protocol's parameters, from the URL and from either kind of POST."""
    try:
        fields = parse_qs(request.scope["query_string"].decode(), errors="strict")
        if request.method != "POST":
            return fields
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_BODY:
                raise HTTPException(413, f"a query may have at most {MAX_QUERY:,} characters")
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        direct = {"application/sparql-query": "query", "application/sparql-update": "update"}
        if kind != _FORM and kind not in direct:
            raise HTTPException(415, f"send {_FORM} or application/sparql-query")
        sent = (
            parse_qs(body.decode(), errors="strict")
            if kind == _FORM
            else {direct[kind]: [body.decode()]}
        )
    except (UnicodeDecodeError, ClientDisconnect):
        raise HTTPException(400, "the request is not whole UTF-8") from None
    return {key: fields.get(key, []) + sent.get(key, []) for key in {*fields, *sent}}
