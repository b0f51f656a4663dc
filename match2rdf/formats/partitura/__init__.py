"""partitura's objects, which parangonar also returns. partitura itself is never imported."""

from match2rdf.formats.partitura.lists import PartituraObjects, from_partitura, to_partitura

__all__ = ["PartituraObjects", "from_partitura", "to_partitura"]
