"""Describe a published dataset: in DCAT and VoID, and in schema.org's terms for search engines."""

from collections import Counter
from collections.abc import Mapping

from match2rdf.problems import count
from match2rdf.rdf import turtle
from match2rdf.rdf.turtle import block, say, string
from match2rdf.rdf.vocabulary import MATCH, ONTOLOGY_VERSION, PREFIXES
from match2rdf.web.about import is_iri
from match2rdf.web.entries import Site

DUMP = "dump.nq.gz"
_MEDIA = "https://www.iana.org/assignments/media-types/"


def dataset_iri(site: Site) -> str:
    return f"{site.base}dataset.ttl#dataset"


def summary(site: Site, classes: Counter[str]) -> str:
    return site.about.description or (
        f"Note-by-note alignments of {count(classes['Alignment'], 'performance')} with"
        f" {count(classes['Score'], 'score')}, published as linked data."
    )


def _iri_or_text(text: str) -> str:
    return f"<{text}>" if is_iri(text) else string(text)


def dcat(site: Site, classes: Counter[str], graphs: Mapping[str, int], dump_size: int) -> bytes:
    """`graphs` has the number of triples in each graph of the dump."""
    about = site.about
    licence = say("dcterms:license", f"<{about.license_iri}>") * bool(about.license_iri)
    licence = licence or say("dcterms:rights", string(about.license or "")) * bool(about.license)
    used = {name: PREFIXES[name] for name in ("dcat", "dcterms", "foaf", "void", "match")}
    blocks = [
        turtle.prefixes({**used, "": f"{site.base}dataset.ttl#"}),
        block(
            ":dataset",
            "dcat:Dataset, void:Dataset",
            say("dcterms:title", string(about.title)),
            say("dcterms:description", string(summary(site, classes))),
            say("dcterms:creator", *(f":creator-{n}" for n in range(1, len(about.creators) + 1))),
            licence,
            say("dcterms:source", *map(_iri_or_text, about.sources)),
            say("dcterms:conformsTo", f"<{ONTOLOGY_VERSION}>"),
            say("dcat:landingPage", f"<{site.base}index.html>"),
            say("dcat:distribution", ":dump"),
            say("void:dataDump", f"<{site.base}{DUMP}>"),
            say("void:sparqlEndpoint", f"<{site.base}sparql>") * site.has_endpoint,
            say("void:uriSpace", string(site.base)),
            say("void:vocabulary", f"<{MATCH[:-1]}>"),
            say("void:triples", str(sum(graphs.values()))),
            say("void:documents", str(len(graphs))),
            say("void:classes", str(len(classes))),
            say("void:classPartition", *(f":class-{name}" for name in sorted(classes))),
            say("void:rootResource", *(f"<{iri}>" for iri in graphs)),
        ),
        block(
            ":dump",
            "dcat:Distribution",
            say("dcat:downloadURL", f"<{site.base}{DUMP}>"),
            say("dcat:mediaType", f"<{_MEDIA}application/n-quads>"),
            say("dcat:compressFormat", f"<{_MEDIA}application/gzip>"),
            say("dcat:byteSize", str(dump_size)),
            licence,
        ),
    ]
    for n, name in enumerate(about.creators, 1):
        blocks.append(block(f":creator-{n}", "foaf:Agent", say("foaf:name", string(name))))
    for name, number in sorted(classes.items()):
        said = say("void:class", f"match:{name}"), say("void:entities", str(number))
        blocks.append(block(f":class-{name}", "void:Dataset", *said))
    return "".join(blocks).encode()


def schema_org(site: Site, classes: Counter[str]) -> dict[str, object]:
    about = site.about
    markup = {
        "@context": {"@vocab": "https://schema.org/"},
        "@type": "Dataset",
        "@id": dataset_iri(site),
        "name": about.title,
        "description": summary(site, classes),
        "url": f"{site.base}index.html",
        "creator": [{"name": name} for name in about.creators],
        "license": about.license_iri or about.license,
        "isBasedOn": list(about.sources),
        "distribution": {
            "@type": "DataDownload",
            "encodingFormat": "application/n-quads",
            "contentUrl": site.base + DUMP,
        },
    }
    return {key: value for key, value in markup.items() if value}
