"""The command line: thin commands over the library."""

import sys


def main() -> None:
    try:
        from match2rdf.cli import app

        app.main()
    except KeyboardInterrupt:  # While the program was still loading.
        sys.exit(130)
