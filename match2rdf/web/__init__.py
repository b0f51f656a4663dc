"""Drawing alignments, publishing them as a static site, and serving that with SPARQL."""
