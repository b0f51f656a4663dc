"""Folders, stores, Dask and a Graph Store server. Every server is the test's own, on loopback."""

import base64
import gzip
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pyoxigraph as ox
import pytest
from support import EXAMPLE_FILES, EXAMPLES, REHEARSAL, free_port, matched, text_of

import match2rdf
from match2rdf.sparql import destinations, http


def files(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes()
        for p in Path(folder).rglob("*")
        if p.is_file()
    }


@pytest.fixture
def folder(tmp_path):
    for name, path in zip(("a/take", "b/take", "b/c/other.v2"), EXAMPLE_FILES, strict=True):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / "in" / f"{name}.match")
    return tmp_path / "in"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_keeps_its_layout_there_and_back(cli, folder, jobs):
    assert cli("convert", folder, "-o", "rdf", "--gzip", "--jobs", jobs).status == 0
    assert sorted(files("rdf")) == ["a/take.ttl.gz", "b/c/other.v2.ttl.gz", "b/take.ttl.gz"]
    assert gzip.decompress(files("rdf")["a/take.ttl.gz"]).startswith(b"@prefix")
    assert cli("convert", "rdf", "-o", "back", "--jobs", jobs).status == 0
    assert files("back") == files(folder)


@pytest.mark.parametrize("name", ["all.ttl", "all.nq.gz", "all.jsonld"])
def test_alignments_come_back_out_of_a_merged_file(cli, folder, name):
    assert cli("convert", folder, "-o", name, "--jobs", 1).status == 0
    assert cli("convert", name, "-o", "one.match").status == 1
    assert cli("convert", name, "-o", "back").status == 0
    assert files("back") == files(folder)


def test_bad_files_are_listed_at_the_end_and_the_rest_are_written(cli, folder):
    (folder / "a" / "bad.match").write_text(text_of("junk"))
    (folder / "empty.match").touch()
    run = cli("convert", "in", "-o", "rdf", "--jobs", 2)
    assert run.status == 1 and len(files("rdf")) == 3
    assert "in/a/bad.match:4: error" in run.err and "in/empty.match: error" in run.err
    assert run.err.endswith("2 of 5 inputs failed\n")
    assert (
        cli("convert", "in", "-o", "all.ttl", "--jobs", 1).status == 1
        and not Path("all.ttl").exists()
    )


def test_two_inputs_never_share_an_output(cli, folder):
    (folder / "a" / "TAKE.match.gz").write_bytes(gzip.compress(REHEARSAL.read_bytes()))
    cli(
        "convert",
        "in/a/take.match",
        "in/a/TAKE.match.gz",
        "in/b/take.match",
        "-o",
        "rdf",
        "--jobs",
        1,
    )
    assert sorted(files("rdf")) == ["a/TAKE-2.ttl", "a/take.ttl", "b/take.ttl"]


def test_a_name_in_a_graph_cannot_lead_out_of_the_folder(cli, tmp_path):
    turtle = match2rdf.dumps(match2rdf.read_all(EXAMPLES)).replace(
        b'name "rehearsal"', b'name "../../out"'
    )
    (tmp_path / "x.ttl").write_bytes(turtle)
    cli("convert", "x.ttl", "-o", "a/b/")
    assert sorted(files("a")) == ["b/continuo.match", "b/out.match", "b/shared-bar.match"]


def test_pedals_can_be_left_out(cli, tmp_path):
    (tmp_path / "x.match").write_text(text_of(matched(1), "soft(1,1)"))
    assert cli("convert", "x.match", "--no-pedals", "--to", "match").out == text_of(matched(1))


def test_a_dask_cluster_gives_the_same_files(cli, folder):
    from distributed import LocalCluster

    cli("convert", folder, "-o", "here", "--jobs", 1)
    (folder / "bad.match").write_text(text_of("junk"))
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        run = cli("convert", folder, "-o", "there", "--scheduler", cluster.scheduler_address)
    assert run.status == 1 and "bad.match:4" in run.err
    assert files("there") == files("here")


SIZES = (
    "SELECT (COUNT(*) AS ?n) { ?a a match:Alignment }",
    "SELECT (COUNT(*) AS ?n) { ?n1 a match:PerformanceNote }",
)


def sizes(store):
    return [match2rdf.query(text, store)[0]["n"] for text in SIZES]


def test_loading_replaces_what_changed_and_skips_the_rest(folder, store):
    target, endpoint = store
    assert str(match2rdf.load(folder, target)) == "3 added, 0 replaced, 0 unchanged"
    assert sizes(endpoint) == [3, 28 + 38 + 7]
    (folder / "a" / "take.match").write_text(text_of(matched(1)))
    assert str(match2rdf.load(folder, target)) == "0 added, 1 replaced, 2 unchanged"
    assert sizes(endpoint) == [3, 1 + 38 + 7]
    rows = match2rdf.query("across-performers", endpoint, {"note": "n7", "piece": "Ode to Joy"})
    assert len(rows) == 2


def test_a_rerun_after_a_killed_load_leaves_nothing_half(folder, store, monkeypatch):
    target, endpoint = store
    kind = destinations.OnServer if isinstance(target, str) else destinations.OnDisk
    put = kind.put

    def put_half(self, graph):
        put(self, graph._replace(own=graph.own[: graph.own.index(b":played-p2 a")]))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(kind, "put", put_half)
        match2rdf.load(folder, target)
    assert sizes(endpoint) == [1, 1]
    (folder / "a" / "take.match").write_text(text_of(matched(1), matched(2)))
    assert match2rdf.load(folder, target).unchanged == 0
    assert sizes(endpoint) == [3, 2 + 38 + 7]


def test_a_file_whose_graph_another_has_taken_is_loaded_again(folder, tmp_path):
    options = match2rdf.ReadOptions(base="https://example.org/")
    for name in ("a", "b", "a"):
        assert match2rdf.load(folder / name / "take.match", tmp_path / "s", options).unchanged == 0
    assert sizes(tmp_path / "s") == [1, 28]


def test_a_store_has_a_graph_for_each_alignment_and_gives_its_files_back(cli, folder):
    shutil.copy(REHEARSAL, folder / "again.match")
    cli("load", folder, "--store", "store", "--jobs", 1)
    assert len(list(ox.Store.read_only("store").named_graphs())) == 4
    assert (
        match2rdf.query("SELECT (COUNT(*) AS ?n) { ?w a match:WrittenNote }", "store")[0]["n"]
        == 8 + 19 + 11
    )
    assert cli("convert", "store", "--to", "match", "-o", "back", "--jobs", 1).status == 0
    assert files("back") == files(folder)
    assert cli("load", REHEARSAL, "--store", folder).status == 2


@pytest.fixture
def mock(monkeypatch):
    """A server that answers with the statuses in `answers`, and notes what it is sent."""
    monkeypatch.setattr(http, "PAUSES", (0, 0, 0))

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.seen.append(self.headers.get("Authorization"))
            self.send_response(server.answers.pop(0) if server.answers else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        do_GET = do_PUT = do_POST = answer

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.url = [], f"http://127.0.0.1:{server.server_port}/store"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("answers", "status", "requests"),
    [([503, 503, 404], 0, 7), ([503] * 9, 1, 4), ([401], 1, 1), ([302], 1, 1)],
)
def test_credentials_and_bounded_retries(cli, mock, monkeypatch, answers, status, requests):
    monkeypatch.setenv("MATCH2RDF_USER", "curator")
    monkeypatch.setenv("MATCH2RDF_PASSWORD", "sesame")
    mock.answers = list(answers)
    run = cli("load", REHEARSAL, "--store", mock.url)
    assert run.status == status and "sesame" not in run.err
    assert mock.seen == [f"Basic {base64.b64encode(b'curator:sesame').decode()}"] * requests


def test_a_moved_folder_is_known_again_and_pruning_removes_what_is_gone(folder, store):
    target, endpoint = store
    match2rdf.load(folder, target)
    moved = folder.rename(folder.with_name("moved"))
    assert str(match2rdf.load(moved, target)) == "0 added, 0 replaced, 3 unchanged"
    (moved / "a" / "take.match").write_text(text_of(matched(1)))
    (moved / "b" / "take.match").write_text("junk(")
    (moved / "b" / "c" / "other.v2.match").unlink()
    with pytest.raises(match2rdf.MatchError):
        match2rdf.load(moved, target, prune=True)
    assert sizes(endpoint) == [3, 1 + 38 + 7]
    (moved / "b" / "take.match").unlink()
    assert str(match2rdf.load(moved, target, prune=True)).endswith("1 unchanged, 2 removed")
    assert sizes(endpoint) == [1, 1]


def test_linked_folders_are_searched_once(folder, tmp_path):
    (tmp_path / "top").mkdir()
    (tmp_path / "top" / "here").symlink_to(folder / "b")
    (folder / "b" / "c" / "loop").symlink_to(folder / "b")
    assert [a.name for a in match2rdf.read_all(tmp_path / "top")] == [
        "here/take",
        "here/c/other.v2",
    ]


def test_what_is_no_path_is_refused_as_such(cli):
    with pytest.raises(match2rdf.UsageError, match="expected a path, not Alignment"):
        match2rdf.convert(match2rdf.read(REHEARSAL))
    run = cli("convert", f"http://127.0.0.1:{free_port()}/x.ttl")
    assert run.status == 2 and "documents are not fetched" in run.err
    assert cli("convert", EXAMPLES, "-o", "all.graphml").status == 2
    assert "--to parangonada" in cli("convert", REHEARSAL, "-o", "x.csv").err
