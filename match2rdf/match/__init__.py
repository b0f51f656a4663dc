"""The match format: one table of line kinds, and the reader and writer that consult it."""
