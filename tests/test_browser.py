"""The pages in Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from support import EXAMPLES, REHEARSAL, alignment_of, matched, measure, mei

import match2rdf

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": 1200, "height": 1400})
        page.errors, page.requested = [], []
        page.on(
            "console", lambda message: message.type == "error" and page.errors.append(message.text)
        )
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("request", lambda request: page.requested.append(request.url))
        yield page
        browser.close()
    assert page.errors == []


def test_from_the_index_to_a_note_and_a_query(page, server):
    page.goto(server)
    page.get_by_role("link", name="rehearsal", exact=True).click()
    page.locator("[data-name=score-n7]").click()
    expect(page.locator("#chosen")).to_contain_text(f"{server}/rehearsal.ttl#score-n7")
    expect(page.locator("#roll .lit .note")).to_have_count(3)
    expect(page.locator("#engraved .lit")).to_have_attribute("data-printed", "n7")
    expect(page.locator("#engraved .times-2")).to_have_count(18)
    expect(page.locator("#engraved .times-0")).to_have_count(20)
    page.get_by_role("link", name="Query").click()
    page.select_option("#named", "attempts")
    page.click("#run")
    expect(page.locator("#results tbody tr")).to_have_count(3)
    assert all(url.startswith((server, "data:")) for url in page.requested)


def test_an_iri_opens_on_its_note_and_filters_and_zoom_work(page, server):
    page.goto(f"{server}/rehearsal.ttl#played-p19")
    expect(page.locator("#chosen h2")).to_have_text("Played note p19")
    page.locator("#view").press("Escape")
    played = page.locator("#roll .note.played")
    expect(played).to_have_count(38)
    page.uncheck("input[value=VirtualScoreMatch]")
    expect(played).to_have_count(20)
    page.check("input[value=VirtualScoreMatch]")
    page.select_option("#attempt", label="s3 rehearsal repetition")
    expect(played).to_have_count(8)
    expect(page.locator("#roll .mark.Deletion")).to_have_count(1)
    expect(page.locator("#roll .note.Deletion")).to_have_css("stroke", "rgb(213, 94, 0)")
    expect(page.locator("#missed")).to_be_visible()
    page.select_option("#attempt", "")
    expect(page.locator("#missed")).to_be_hidden()
    page.click("#zoom-in")
    expect(page.locator("[data-name=played-p1]")).to_have_count(0)
    box = page.locator("#roll").bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + box["height"] - 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 1000, box["y"] + box["height"] - 60, steps=3)
    page.mouse.up()
    expect(page.locator("[data-name=played-p1]")).to_have_count(1)


def test_titles_ids_and_edition_text_stay_text(page, tmp_path):
    markup = "</script><img src=x onerror=alert(1)>"
    text = REHEARSAL.read_text().replace("Ode to Joy", markup).replace("(p1,", f'("{markup}",')
    (tmp_path / "x.match").write_text(text.replace("[rehearsal]", f"[{markup}]"))
    extra = """<dir staff="1" tstamp="1">&lt;b&gt;dolce</dir><dir staff="1" tstamp="2"><fig>
        <svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script><image href="x.png"/></svg></fig></dir>"""
    edition = (
        (EXAMPLES / "rehearsal.mei").read_text().replace("</measure>", f"{extra}</measure>", 1)
    )
    (tmp_path / "x.mei").write_text(edition)
    match2rdf.plot(
        tmp_path / "x.match", tmp_path / "x.html", match2rdf.ReadOptions(edition=tmp_path / "x.mei")
    )
    page.goto((tmp_path / "x.html").as_uri())
    page.locator("#view").press("n")
    expect(page.locator("h1")).to_have_text(markup)
    expect(page.locator("#chosen h2")).to_have_text(f"Played note {markup}")
    expect(page.locator("#engraved")).to_contain_text("<b>dolce")
    expect(page.locator("img, image, #engraved script")).to_have_count(0)


def test_a_tied_note_is_tinted_as_its_first_note(page, tmp_path):
    tied = '<note xml:id="{}" pname="c" oct="4" dur="1" tie="{}"/>'
    edition = mei(measure("a", tied.format("n1", "i")), measure("b", tied.format("held", "t")))
    (tmp_path / "x.mei").write_text(edition)
    linked = match2rdf.link(alignment_of(matched(1)), match2rdf.read_edition(tmp_path / "x.mei"))
    match2rdf.plot(linked, tmp_path / "x.html")
    page.goto((tmp_path / "x.html").as_uri())
    expect(page.locator("#engraved .times-1")).to_have_count(2)


def test_a_written_notes_iri_opens_on_its_row(page, server):
    page.set_viewport_size({"width": 900, "height": 400})
    page.goto(f"{server}/rehearsal.html")
    expect(page.get_by_role("link", name="MELD (JSON-LD)")).to_be_visible()
    score = page.get_by_role("link", name="All performances").evaluate("link => link.href")
    page.goto(f"{score}#note-n7")
    row, head = (page.locator(name).bounding_box() for name in (":target", ".tall th >> nth=0"))
    assert row["y"] >= head["y"] + head["height"] - 1


def test_narrow_pages_do_not_scroll_sideways(page, server):
    page.set_viewport_size({"width": 360, "height": 700})
    for name in ("index", "rehearsal", "findings", "ontology", "query"):
        page.goto(f"{server}/{name}.html")
        assert page.evaluate("document.documentElement.scrollWidth") == 360, name


def test_a_long_piece_draws_only_what_is_in_view(corpus, page, tmp_path):
    match2rdf.plot(corpus / "editions/k331_1/kv331_1.match", tmp_path / "x.html")
    page.goto((tmp_path / "x.html").as_uri())
    assert page.locator("#roll *").count() < 200
    page.goto((tmp_path / "x.html").as_uri() + "#score-n2735-2")
    expect(page.locator("#roll .lit [data-name=score-n2735-2]")).to_be_visible()
    assert page.locator("#roll *").count() < 600
