"""What validation finds, and the three forms of its report."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from match2rdf.problems import count, place, printable
from match2rdf.rdf import turtle
from match2rdf.rdf.vocabulary import DCTERMS, MATCH, SH

Level = Literal["violation", "warning", "info"]
LEVELS: tuple[Level, ...] = ("violation", "warning", "info")

RULES = "https://w3id.org/match2rdf/shapes#"


class Result(NamedTuple):
    """A SHACL result as an engine gives it. Terms are in N-Triples syntax."""

    focus: str
    value: str | None
    path: str | None
    shape: str | None
    """The nearest shape that has an IRI."""
    component: str
    severity: Level
    message: str


@dataclass(frozen=True, slots=True)
class Finding:
    file: str | None
    line: int | None
    severity: Level
    rule: str
    message: str
    focus: str | None
    """The IRI of the node that is at fault."""
    result: Result | None = field(default=None, compare=False, repr=False)
    """None for an input that could not be read."""

    def __str__(self) -> str:
        where = place(self.file, self.line)
        return printable(f"{where}: {self.severity}: {self.message} [{self.rule}]")


@dataclass(frozen=True)
class Report:
    findings: tuple[Finding, ...]
    files: int = 1
    strict: bool = False
    """Whether warnings count as failures."""

    @property
    def conforms(self) -> bool:
        failing = LEVELS[: 2 if self.strict else 1]
        return not any(finding.severity in failing for finding in self.findings)

    @property
    def summary(self) -> str:
        counts = Counter(finding.severity for finding in self.findings)
        found = [
            count(counts[level], level) for level in LEVELS if counts[level] or level != "info"
        ]
        verdict = "conforms" if self.conforms else "does not conform"
        return f"{count(self.files, 'file')}: {', '.join(found)}; {verdict}"

    def groups(self) -> list[list[Finding]]:
        """The findings of each file by rule, the gravest first."""
        groups: dict[tuple[str | None, int, str], list[Finding]] = defaultdict(list)
        files: dict[str | None, int] = {}
        for finding in self.findings:
            files.setdefault(finding.file, len(files))
            groups[finding.file, LEVELS.index(finding.severity), finding.rule].append(finding)
        return [groups[key] for key in sorted(groups, key=lambda key: (files[key[0]], *key[1:]))]

    def to_text(self, shown: int | None = 3) -> str:
        """A few lines for each rule in each file. None shows all."""
        lines: list[str] = []
        for group in self.groups():
            first = group[0]
            listed = group if first.result is None else group[:shown]
            lines += map(str, listed)
            if len(listed) < len(group):
                rest = f"... {len(group):,} in all [{first.rule}]; --all lists them"
                lines.append(printable(f"{place(first.file, None)}: {first.severity}: {rest}"))
        return "".join(f"{line}\n" for line in [*lines, self.summary])

    def to_json(self) -> str:
        keys = ("file", "line", "severity", "rule", "message", "focus")
        results = [{key: getattr(finding, key) for key in keys} for finding in self.findings]
        return json.dumps({"conforms": self.conforms, "results": results}, indent=1) + "\n"

    def to_turtle(self) -> str:
        """The W3C validation report. There, any result at all makes sh:conforms false."""
        results = "".join(map(_say_result, self.findings))
        conforms = turtle.say("sh:conforms", "false" if self.findings else "true")
        prefixes = {"dcterms": DCTERMS, "match": MATCH, "sh": SH}
        return turtle.prefixes(prefixes) + turtle.block(
            "[]", "sh:ValidationReport", conforms, results
        )


def _say_result(finding: Finding) -> str:
    result = finding.result
    where = turtle.string(printable(place(finding.file, finding.line)))
    said = {
        "sh:resultSeverity": f"sh:{finding.severity.title()}",
        "sh:resultMessage": turtle.string(printable(finding.message)),
        "sh:focusNode": result.focus if result else where,
        "sh:resultPath": result and result.path,
        "sh:value": result and result.value,
        "sh:sourceShape": result.shape if result else f"<{RULES}{finding.rule}>",
        "sh:sourceConstraintComponent": result.component if result else f"<{RULES}reader>",
        "dcterms:source": where,
    }
    lines = "".join(f" ;\n        {name} {term}" for name, term in said.items() if term)
    return turtle.say("sh:result", f"[ a sh:ValidationResult{lines} ]")
