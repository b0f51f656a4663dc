"""MEI's own performance markup: a `<when>` in a `<recording>` for each played note."""

NUMBERS = ("pitch", "velocity", "channel", "track")
"""The values of a played note that are each an `<extData>` of that type."""
