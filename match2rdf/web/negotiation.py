"""Choose a media type by an Accept header."""

import re
from collections.abc import Sequence

_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]{0,3})?)", re.IGNORECASE)


def choose(accept: str | None, offered: Sequence[str]) -> str | None:
    """The offer that the client likes best, the earliest among equals. None if it takes none."""
    liked: dict[str, float] = {}
    for entry in (accept or "").strip().split(",") if (accept or "").strip() else ["*/*"]:
        quality = _QUALITY.search(entry)
        liked.setdefault(
            entry.partition(";")[0].strip().lower(), float(quality[1]) if quality else 1.0
        )

    def rank(offer: str) -> tuple[float, int]:
        ranges = (offer, offer.partition("/")[0] + "/*", "*/*")
        return next(((liked[r], -n) for n, r in enumerate(ranges) if r in liked), (0.0, 0))

    best = max(offered, key=rank)
    return best if rank(best)[0] > 0 else None
