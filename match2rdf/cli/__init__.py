"""The command line: thin commands over the library."""

from match2rdf.cli.app import main

__all__ = ["main"]
