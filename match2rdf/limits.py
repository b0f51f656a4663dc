"""Limits on input. Each lies far above real files; docs/limits.md gives the reasons."""

MAX_SIZE = 256 * 2**20
"""Bytes of one input after decompression. `ReadOptions.max_size` raises it."""

MAX_LINE = 65_536
"""Characters in one line of a match file or a table."""

MAX_DIGITS = 40
"""Digits on either side of a number's decimal point."""

MAX_NESTING = 200
"""Depth of brackets or elements in JSON-LD, Turtle, SPARQL and XML."""

MAX_QUERY = 65_536
"""Characters in a SPARQL query."""
