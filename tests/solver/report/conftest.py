import pytest

from benchmarks.browser import chromium, find_chromium
from railspread.report import write_report


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="the browser tests need Playwright")
    if not find_chromium():
        pytest.skip("the browser tests need chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture
def open_page(browser):
    """Opens a file. The test fails if the page logs an error or asks for anything but itself."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.set_default_timeout(20_000)
    faults, opened = [], []
    context.on("console", lambda message: faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith(tuple(opened)) or faults.append(request.url))

    def open_page(path, *, scripted=True):
        opened.append(path.parent.as_uri())
        page = context.new_page()
        page.add_init_script(RECORD_CANVAS_TEXT)
        page.goto(path.as_uri())
        if scripted:
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture
def report(open_page, tmp_path):
    def report(subject, **options):
        write_report(subject, tmp_path / "report.html")
        return open_page(tmp_path / "report.html", **options)

    return report


# Keeps on each canvas the words that were last drawn there, and where. Setting its width clears a canvas.
RECORD_CANVAS_TEXT = """
const width = Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width");
Object.defineProperty(HTMLCanvasElement.prototype, "width", {
  ...width,
  set(value) { this.words = {}; width.set.call(this, value); },
});
const { fillText } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const spot = this.getTransform().transformPoint({ x, y });
  const scale = this.canvas.clientWidth / this.canvas.width;
  this.canvas.words[text] = { x: spot.x * scale, y: spot.y * scale };
  fillText.call(this, text, x, y);
};
"""
