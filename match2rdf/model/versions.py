"""The versions of the match format, and how each one usually prints its values."""

from dataclasses import dataclass
from enum import StrEnum


class Version(StrEnum):
    """A match version as headers spell it, oldest first: 5.0 is older than 1.0.0."""

    V1_0 = "1.0"
    V2_0 = "2.0"
    V3_0 = "3.0"
    V4_0 = "4.0"
    V5_0 = "5.0"
    V1_0_0 = "1.0.0"
    V1_1_0 = "1.1.0"

    @classmethod
    def parse(cls, text: str) -> "Version":
        """Read a version, also under its other names: `5` and `0.5.0` are 5.0."""
        for version in cls:
            major = version[0]
            if text == version or (version.is_old and text in (major, f"0.{major}.0")):
                return version
        raise ValueError(f"one of the versions {', '.join(cls)}")

    @property
    def is_old(self) -> bool:
        """Whether this is one of 1.0 to 5.0."""
        return self not in (Version.V1_0_0, Version.V1_1_0)

    def before(self, other: "Version") -> bool:
        return _RANK[self] < _RANK[other]


_RANK = {version: rank for rank, version in enumerate(Version)}


@dataclass(frozen=True, slots=True)
class Style:
    """A file's version and its habits of printing. No habit changes a value."""

    version: Version
    beat_decimals: int
    """The fewest decimal places of a position in beats."""
    tick_decimals: int
    """The fewest decimal places of a played note's ticks."""
    pointer_comma: bool = False
    """Whether pointers are spelled `virtualPnote(n1,)`, as partitura 1.9.0 needs them."""

    @classmethod
    def usual(cls, version: Version) -> "Style":
        if version.before(Version.V3_0):
            return cls(version, 5, 2)
        return cls(version, 1 if version.is_old else 4, 0)
