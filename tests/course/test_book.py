"""The book, built afresh and opened from disk in Chromium, as a reader with no network would."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright
from support import jupyterlab
from support.paths import ROOT

import loopcore as lc

pytestmark = pytest.mark.book

PHONE = 360  # pixels across a small one
SERVE = "-m http.server --bind 127.0.0.1"

# What one page holds and what is wrong with it, once its answers are unfolded.
SURVEY = r"""async () => {
  const all = selector => [...document.querySelectorAll(selector)];
  all('article details').forEach(fold => fold.open = true);
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const article = all('article, main').pop(), prose = article.cloneNode(true);
  prose.querySelectorAll('pre, code, .math').forEach(part => part.remove());
  const edge = article.getBoundingClientRect().right + 1;
  const clipped = box => box.querySelector('mjx-math')?.getBoundingClientRect().right > edge
      || box.matches('div') && box.scrollWidth > box.clientWidth + 2;
  const name = box => box.querySelector('mjx-assistive-mml')?.textContent ?? box.textContent;
  const red = 'mjx-merror, mjx-mtext[style*="red"]';  // bad syntax, and unknown commands
  return {
    ids: all('[id]').map(element => element.id),
    links: all('a[href]').map(link => link.href),
    formulas: all('mjx-container').length,
    unrendered: all('.math').filter(box => !box.querySelector('mjx-math') || box.querySelector(red))
        .map(name).concat(prose.textContent.match(/.{0,20}(\$|\\[a-z]{2,}).{0,20}/g) ?? []),
    clipped: all('article .math').filter(clipped).map(name),
    pictures: all('article img').filter(img => !img.naturalWidth || !/ .* /.test(img.alt))
        .map(img => img.src.slice(0, 200)),
  };
}"""


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """The book's folder, and what the build printed."""
    folder = tmp_path_factory.mktemp("the book")
    command = [sys.executable, ROOT / "tools" / "build_book.py", folder]
    return folder, subprocess.check_output(command, text=True)


@pytest.fixture(scope="module")
def site(build):
    return build[0]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as p:
        browser = p.chromium.launch(executable_path=jupyterlab.chromium(), args=jupyterlab.QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def page(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    context.set_default_timeout(jupyterlab.PATIENCE)
    return context.new_page()


def survey(page, path):
    asked, errors = [], []
    listeners = {"request": lambda r: asked.append(r.url), "pageerror": lambda e: errors.append(e)}
    for event, listener in listeners.items():
        page.on(event, listener)
    page.goto(path.as_uri())
    found = page.evaluate(SURVEY)
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    missing = {url for url in asked if not url.startswith("file:") or not on_disk(url).is_file()}
    return found | {"requests": missing, "scripts": errors}


def on_disk(url):
    return Path(url2pathname(urlparse(url).path))


@pytest.fixture(scope="module")
def pages(site, page):
    paths = [path for path in sorted(site.rglob("*.html")) if "_static" not in path.parts]
    return {path: survey(page, path) for path in paths}


def test_it_holds_the_course_the_manual_and_every_public_name(site, pages):
    sources = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/**/*.md")]
    listed = {on_disk(link) for link in pages[site / "index.html"]["links"]}
    assert {site / path.relative_to(ROOT).with_suffix(".html") for path in sources} <= listed
    ids = {name.removeprefix("module-") for found in pages.values() for name in found["ids"]}
    assert {f"loopcore.{name}" for name in [*lc.__all__, "Solution.current"]} <= ids
    assert pages[site / "notebooks" / "04_reflected_field.html"]["formulas"] > 20


@pytest.mark.parametrize("fault", ["unrendered", "clipped", "pictures", "requests", "scripts"])
def test_no_page_has_a_fault(pages, fault):
    assert not {path.name: found[fault] for path, found in pages.items() if found[fault]}


def test_every_link_inside_the_book_leads_somewhere(pages):
    def broken(link):
        target, anchor = on_disk(link), unquote(urldefrag(link).fragment)
        return not target.is_file() or anchor and anchor not in pages[target]["ids"]

    links = [(path.name, link) for path, found in pages.items() for link in found["links"]]
    assert not [(name, link) for name, link in links if link.startswith("file:") and broken(link)]


def test_the_survey_finds_faults_that_are_put_in(site, pages, page):
    planted = r"""<p>$a$</p><div class="math">\[\nonesuch\]</div><img src="lost.png" alt="a b c">"""
    planted += rf"""<div class="math">\[{"x+" * 80}x\tag{{1}}\]</div></article>"""
    text = (site / "notebooks" / "04_reflected_field.html").read_text("utf-8")
    path = site / "notebooks" / "planted.html"
    path.write_text(text.replace("</article>", planted), "utf-8")
    found, before = survey(page, path), pages[path.with_stem("04_reflected_field")]
    added = {"unrendered": 2, "clipped": 1, "pictures": 1, "requests": 1}
    assert {fault: len(found[fault]) - len(before[fault]) for fault in added} == added


@pytest.mark.parametrize(
    ("word", "target"), [("Brewster", "03_fresnel_split"), ("write_csv", "loopcore.export")]
)
def test_search_finds_a_word(site, page, word, target):
    page.goto((site / "search.html").as_uri() + f"?q={word}")
    page.locator(f"#search-results a[href*='{target}']").first.click()
    expect(page.locator("article")).to_contain_text(word)  # waits for the page to load


def entry(site, page, name):
    """The heading and the body of a name's entry in the reference."""
    module = name.split(".")[0]
    stem = (
        f"loopcore.{module}" if (site / "api" / f"loopcore.{module}.html").exists() else "loopcore"
    )
    page.goto((site / "api" / f"{stem}.html").as_uri())
    heading = f"dt[id='loopcore.{name}']"
    return page.locator(heading), page.locator(f"{heading} + dd")


def test_a_docstring_is_set_as_fields_with_their_types(site, page):
    _, body = entry(site, page, "export.write_nec")
    fields = [text.rstrip(":\n") for text in body.locator(".field-list > dt").all_inner_texts()]
    assert {"Parameters", "Returns", "Raises", "Warns"} <= set(fields)
    assert "frequency (float or array_like, shape (n,)) – In hertz" in body.inner_text()
    assert ">>> import loopcore as lc" in body.locator("pre").inner_text()
    body.locator(".field-list").get_by_role("link", name="PolygonLoop").click()
    page.wait_for_url("**/loopcore.html#loopcore.PolygonLoop")


def test_names_that_share_a_description_stay_together(site, page):
    assert "x, y, z (float or array_like)" in entry(site, page, "Solution.field")[1].inner_text()
    assert "wire, loads, insulation (float" in entry(site, page, "PowerBudget")[1].inner_text()


def test_a_colon_in_a_property_does_not_make_a_type(site, page):
    _, body = entry(site, page, "Loop.corner_angles")
    assert ": " in lc.Loop.corner_angles.__doc__
    assert body.inner_text().strip() == lc.Loop.corner_angles.__doc__


def test_no_markup_is_left_in_the_reference(site, page):
    for path in site.glob("api/*.html"):
        page.goto(path.as_uri())
        page.locator("article pre").evaluate_all("examples => examples.forEach(e => e.remove())")
        text = page.locator("article").inner_text()
        assert not re.findall(r".*(?:-----| -- |`|:class:|:param|\\[_*|]).*", text), path.name


def test_every_function_class_and_member_links_to_its_source(site, page):
    for path in site.glob("api/*.html"):
        page.goto(path.as_uri())
        headings = page.locator("dl.py:not(.data) > dt")
        assert headings.count()
        assert not headings.filter(has_not_text="[source]").all_inner_texts()


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Loop", "class Loop("),  # from a private module
        ("Loop.points", "self.radius * np.cos("),  # inherited, and not the abstract one
        ("Loop.perimeter", "2 * np.pi * self.radius"),  # an inherited property
        ("Solution.power", "def power("),  # cached and wrapped
        ("feed.admittance", "def admittance("),  # on two pages
    ],
)
def test_a_source_link_leads_to_the_definition(site, page, name, code):
    heading, _ = entry(site, page, name)
    heading.get_by_text("[source]").click()
    assert code in page.locator(".viewcode-block:target").inner_text()


def test_a_source_page_holds_its_file_line_for_line(site, page):
    page.goto((site / "_modules" / "loopcore" / "_model" / "geometry.html").as_uri())
    code = (ROOT / "loopcore" / "_model" / "geometry.py").read_text("utf-8")
    assert page.locator("article pre").text_content().strip() == code.strip()


def test_each_chapter_offers_its_own_notebook_unchanged(site, pages):
    for notebook in ROOT.glob("notebooks/*.ipynb"):
        links = pages[site / "notebooks" / f"{notebook.stem}.html"]["links"]
        (offered,) = [on_disk(link) for link in links if link.endswith(f"/{notebook.name}")]
        assert offered.read_bytes() == notebook.read_bytes()


def test_the_reference_and_its_sources_fit_a_phone(site, browser):
    phone = browser.new_context(viewport={"width": PHONE, "height": 700}, offline=True).new_page()
    widths = {}
    for path in [*site.glob("api/*.html"), *site.glob("_modules/**/*.html")]:
        phone.goto(path.as_uri(), timeout=jupyterlab.PATIENCE)
        phone.evaluate("document.fonts.ready")
        widths[path.relative_to(site)] = phone.evaluate("document.documentElement.scrollWidth")
    assert widths
    assert not {name: width for name, width in widths.items() if width > PHONE}


# For each formula, whether any of it is out of sight, and the label that it shows.
SCROLLING = """async () => {
  document.querySelectorAll('article details').forEach(fold => fold.open = true);
  await MathJax.startup.promise;
  await document.fonts.ready;
  for (let i = 0; i < 5; i++) await new Promise(requestAnimationFrame);
  return [...document.querySelectorAll('article div.math')].map(box => [
    box.scrollWidth > box.clientWidth + 2, getComputedStyle(box, '::after').content]);
}"""


def test_on_a_phone_a_long_formula_says_that_it_scrolls(site, browser):
    phone = browser.new_context(viewport={"width": PHONE, "height": 700}, offline=True).new_page()
    phone.goto((site / "notebooks" / "04_reflected_field.html").as_uri())
    formulas = phone.evaluate(SCROLLING)
    assert {scrolls for scrolls, _ in formulas} == {True, False}
    assert all(scrolls == ("Scroll sideways" in label) for scrolls, label in formulas)
    phone.set_viewport_size({"width": 1280, "height": 900})
    assert all(label == "none" for _, label in phone.evaluate(SCROLLING))


def test_the_first_page_says_how_to_serve_the_book(site, page):
    page.goto((site / "index.html").as_uri())
    assert SERVE in page.locator("article pre").inner_text()


@pytest.fixture(scope="module")
def served(build, browser):
    """A browser's page, and behind it a server that was started as the build says."""
    _, printed = build
    (advice,) = [line for line in printed.splitlines() if SERVE in line]
    command = [*shlex.split(advice), "0"]  # on any free port
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=unbuffered, text=True, **streams) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
            context = browser.new_context(base_url=address)
            context.set_default_timeout(jupyterlab.PATIENCE)
            yield context.new_page()
        finally:
            server.terminate()


def test_search_shows_excerpts_when_the_book_is_served(served):
    served.goto("/search.html?q=Brewster")
    assert "brewster" in served.locator("#search-results p.context").first.inner_text().lower()


@pytest.mark.parametrize("word", ["errata", "reflected", "loopcore"])
def test_search_excerpts_hold_no_menu_text(served, word):
    served.goto(f"/search.html?q={word}", wait_until="networkidle")
    served.get_by_text("Search finished").wait_for()
    served.wait_for_load_state("networkidle")
    excerpts = served.locator("#search-results p.context").all_inner_texts()
    menus = r"\bContents\b|Download this|Show the code|\[source\]|\bprevious\s+\d"
    assert excerpts and not [text for text in excerpts if re.search(menus, text)]


def test_a_click_downloads_the_notebook_when_the_book_is_served(served):
    served.goto("/notebooks/04_reflected_field.html")
    with served.expect_download() as started:
        served.get_by_role("link", name="Download this notebook").click()
    saved = started.value
    assert saved.path().read_bytes() == (ROOT / "notebooks" / saved.suggested_filename).read_bytes()


def test_new_pages_take_their_places(tmp_path):
    titles = {
        "04_reflected": "# 4. The reflected field",
        "04b_contour": "# 4b. Appendix: the contour",
        "11b_more": "# 11b. More",
        "12_medium": "# 12. Another medium",
        "19_validation": "# 19. Appendix: validation",
    }
    manual = ["library", "a_new_topic", "performance", "glossary", "bibliography"]
    maintainers = ["maintainers/development", "maintainers/modal", "maintainers/a_new_method"]
    for folder in ("notebooks", "docs/maintainers"):
        (tmp_path / folder).mkdir(parents=True)
    for name, title in titles.items():
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(title)])
        nbformat.write(notebook, tmp_path / "notebooks" / f"{name}.ipynb")
    for name in manual + maintainers:
        (tmp_path / "docs" / f"{name}.md").touch()
    parts = runpy.run_path(ROOT / "tools" / "build_book.py")["contents"](tmp_path)
    assert parts["Part I. The paper"] == ["notebooks/04_reflected", "notebooks/11b_more"]
    assert parts["Part II. Beyond the paper"] == ["notebooks/12_medium"]
    assert parts["Appendices"] == ["notebooks/04b_contour", "notebooks/19_validation"]
    assert parts["Manual"][1:-2] == [f"docs/{name}" for name in manual]
    assert parts["For maintainers"] == [f"docs/{name}" for name in maintainers]
