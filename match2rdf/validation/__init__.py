"""Run the SHACL shapes, and put each result on its file and line. The rules are in shapes/."""

from match2rdf.validation.findings import Finding, Report
from match2rdf.validation.validate import validate

__all__ = ["Finding", "Report", "validate"]
