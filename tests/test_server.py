"""`match2rdf serve`, and its SPARQL endpoint."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from support import NS

import match2rdf

COUNT = f"SELECT (COUNT(*) AS ?n) {{ ?s a <{NS}PerformanceNote> }}"


def send(server, path, body=None, method=None, **headers):
    connection = HTTPConnection(server.removeprefix("http://"), timeout=60)
    names = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method or ("GET" if body is None else "POST"), path, body, names)
    with connection.getresponse() as answer:
        answer.text = answer.read().decode()
    connection.close()
    return answer


def sparql(server, query, **headers):
    return send(
        server, "/sparql", query.encode(), Content_Type="application/sparql-query", **headers
    )


@pytest.mark.parametrize(
    ("method", "format"), [("GET", "xml"), ("POST", "json"), ("POST_FORM", "csv")]
)
def test_a_real_client(server, method, format):
    store = SPARQLStore(f"{server}/sparql", method=method, returnFormat=format)
    assert [int(row[0]) for row in store.query(COUNT)] == [28 + 38 + 7]


def test_graphs_datasets_and_our_own_client(server):
    built = sparql(server, "CONSTRUCT WHERE { ?s a match:Section }", Accept="application/n-triples")
    assert len(rdflib.Graph().parse(data=built.text, format="nt")) == 3
    one = urlencode({"query": COUNT, "default-graph-uri": f"{server}/continuo.ttl"})
    assert send(server, f"/sparql?{one}", Accept="text/tab-separated-values").text.split() == [
        "?n",
        "28",
    ]
    assert sparql(server, "ASK {}", Accept="image/png").status == 406
    assert len(match2rdf.query("attempts", f"{server}/sparql")) == 3


def test_content_negotiation_and_cors(server):
    turtle = send(server, "/rehearsal.ttl", Origin="https://example.org")
    assert turtle.getheader("Content-Type").startswith("text/turtle")
    assert turtle.getheader("Access-Control-Allow-Origin") == "*" and "Accept" in turtle.getheader(
        "Vary"
    )
    expected = set(rdflib.Graph().parse(data=turtle.text))
    for accept, format in (("application/ld+json", "json-ld"), ("application/nquads", "nt")):
        answer = send(server, "/rehearsal.ttl", Accept=f"text/turtle;q=0.5, {accept}")
        assert answer.getheader("Content-Type") == accept
        assert set(rdflib.Graph().parse(data=answer.text, format=format)) == expected
    page = send(server, "/rehearsal.ttl", Accept="text/html,*/*;q=0.8")
    assert (page.status, page.getheader("Location")) == (303, "./rehearsal.html")
    missing = send(server, "/nothing.jsonld")
    assert missing.status == 404 and "error" in json.loads(missing.text)


def test_nothing_can_be_changed(server):
    update = "DELETE WHERE { ?s ?p ?o }"
    assert send(server, "/sparql", update, Content_Type="application/sparql-update").status == 403
    form = "application/x-www-form-urlencoded"
    assert send(server, "/sparql", urlencode({"update": update}), Content_Type=form).status == 403
    assert sparql(server, update).status == 400
    assert send(server, "/rehearsal.ttl", "", "PUT").status == 405
    assert '"73"' in sparql(server, COUNT).text


def test_no_other_server_is_called(server):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        for query in (
            f"SELECT * {{ SERVICE <{url}> {{ ?s ?p ?o }} }}",
            f"PREFIX x: <{url}> ASK {{ FILTER(1<2)sErViCe#>\nSILENT x: {{}} }}",
            f"ASK {{ \\u0053ERVICE <{url}> {{}} }}",
            f"LOAD <{url}>",
        ):
            assert sparql(server, query).status == 400
        assert sparql(server, f'ASK FROM <{url}> {{ ?service ?p "SERVICE" }}').status == 200
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    "path", ["/../store/CURRENT", "/%2e%2e/store/CURRENT", "/scores/..%2f..%2fstore/CURRENT"]
)
def test_nothing_outside_the_site_is_served(server, path):
    assert send(server, path).status == 404


def test_limits_stop_a_query_while_others_are_answered(server):
    runaway = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(sparql, server, runaway)
        assert sparql(server, COUNT).status == 200
        assert slow.result().status == 503 and "stopped after 6 seconds" in slow.result().text
    assert sparql(server, "SELECT * { ?a ?b ?c . ?d ?e ?f }").status == 413
    assert sparql(server, "ASK {}" + " " * 70_000).status == 413
    assert sparql(server, "ASK " + "{" * 5000).status == 400
    assert sparql(server, COUNT).status == 200
