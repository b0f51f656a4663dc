"""Requests to a SPARQL server, with credentials from the environment and bounded retries."""

import base64
import os
import time
from collections.abc import Mapping
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from match2rdf import __version__
from match2rdf.problems import MatchError, UsageError, excerpt

PAUSES = (0.5, 1.0, 2.0)
"""Seconds before each retry."""

_TIMEOUT = 300
_PASSING = (408, 429, 500, 502, 503, 504)


def is_url(text: object) -> bool:
    return isinstance(text, str) and text.lower().startswith(("http://", "https://"))


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would carry the credentials to wherever it points."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def _authorization() -> dict[str, str]:
    if token := os.environ.get("MATCH2RDF_TOKEN", "").strip():
        if not (token.isascii() and token.isprintable()):
            raise UsageError("MATCH2RDF_TOKEN holds characters that no token has")
        return {"Authorization": f"Bearer {token}"}
    if user := os.environ.get("MATCH2RDF_USER"):
        pair = os.fsencode(f"{user}:{os.environ.get('MATCH2RDF_PASSWORD', '')}")
        return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}
    return {}


def request(
    method: str,
    url: str,
    headers: Mapping[str, str],
    body: bytes | None = None,
    *,
    may_lack: bool = False,
) -> bytes | None:
    """The body of the answer. With `may_lack`, a 404 gives None."""
    server = url.partition("?")[0]
    try:
        if urlsplit(url).username is not None:
            raise UsageError(
                "put credentials in MATCH2RDF_USER and MATCH2RDF_PASSWORD, not in the URL"
            )
    except ValueError as error:
        raise UsageError(f"that is not a URL: {error}") from None
    sent = {"User-Agent": f"match2rdf/{__version__}", **headers, **_authorization()}
    for pause in (*PAUSES, None):
        try:
            with build_opener(_NoRedirects).open(
                Request(url, body, sent, method=method), timeout=_TIMEOUT
            ) as answer:
                return bytes(answer.read())
        except HTTPError as error:
            with error:
                if error.code == 404 and may_lack:
                    return None
                cause = _explain(error)
            if error.code not in _PASSING:
                raise MatchError(cause, server) from None
        except ValueError as error:
            raise UsageError(f"that is not a URL: {error}", server) from None
        except (OSError, HTTPException) as error:
            cause = f"cannot reach the server: {getattr(error, 'reason', error)}"
        if pause is not None:
            time.sleep(pause)
    raise MatchError(f"{cause} (tried {len(PAUSES) + 1} times)", server)


def _explain(error: HTTPError) -> str:
    said = excerpt(" ".join(error.read(2000).decode(errors="replace").split()))
    if error.code in (401, 403):
        said = "set MATCH2RDF_TOKEN, or MATCH2RDF_USER and MATCH2RDF_PASSWORD"
    elif error.code in (404, 405, 415):
        said += "; queries usually go to /sparql or /query, and graphs to /store or /data"
    elif 300 <= error.code < 400:
        said = f"give the URL that it points to, {error.headers.get('Location')}"
    return f"the server answered {error.code} {error.reason}: {said}"
