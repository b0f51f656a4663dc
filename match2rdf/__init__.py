"""Score-to-performance note alignments as linked data.

    alignment = match2rdf.read("take.match")
    graph = match2rdf.to_graph(alignment)

Each name is imported when it is first used, so a program pays only for the parts that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from match2rdf._exports import *  # noqa: F403
