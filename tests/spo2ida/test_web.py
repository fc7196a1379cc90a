import io
import shutil
import threading

import openpyxl
import pytest

import spo2ida
from spo2ida.examples import DEMO_BUILDING, FOLDER

server = pytest.importorskip("spo2ida.web.server", reason="needs the extra web")
FILES = sorted((FOLDER / "demo").iterdir())[:8]


@pytest.fixture
def post():
    client = server.application().test_client()
    return lambda **options: client.post(
        "/assess", **{"base_url": "http://127.0.0.1:8642"} | options
    )


def test_other_hosts_and_origins_are_refused(post):
    assert post(headers={"Origin": "http://127.0.0.1:8642"}).status_code == 200
    assert post(headers={"Origin": "http://elsewhere.test"}).status_code == 403
    assert post(headers={"Origin": "null"}).status_code == 403
    assert post(base_url="http://elsewhere.test:8642").status_code == 403


def test_uploads_are_bounded_and_their_names_are_not_paths(post):
    large = io.BytesIO(b"0" * (server.MAX_UPLOAD_BYTES + 1))
    assert post(data={"files": (large, "a.csv")}).status_code == 413
    answer = post(data={"period": "1", "c0": "1.3", "files": (io.BytesIO(b"words"), str(FILES[0]))})
    assert "no table of numbers" in answer.json["error"]
    assert "not a number" in post(data={"period": "long"}).json["error"]
    assert post(data={"mu_c": "nan"}).status_code == 400


@pytest.fixture(scope="module")
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    own = server.listening(0)
    threading.Thread(target=own.serve_forever, daemon=True).start()
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.address = f"http://{own.socket.getsockname()[0]}:{own.port}/"
        page.expect = playwright.expect
        yield page
    own.shutdown()


def test_the_sliders_drive_the_page_which_needs_no_network(page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(page.address)
    page.expect(page.locator("svg")).to_have_count(4)
    median = float(page.inner_text("#median"))
    page.fill("[name=strength]", "0.5")
    page.expect(page.locator("#median")).not_to_have_text(f"{median:.3f}")
    assert float(page.inner_text("#median")) == pytest.approx(2 * median, rel=0.002)
    assert page.address.startswith("http://127.0.0.1:")
    assert all(each.startswith(page.address) for each in asked)


def test_files_give_the_library_s_beta_u_and_a_workbook(page):
    page.goto(page.address)
    page.check("[value=files]")
    page.set_input_files("#files", FILES)
    page.expect(page.locator("#error")).to_contain_text("period")
    page.fill("[name=period]", "2.335")
    page.fill("[name=c0]", "1.364")
    expected = spo2ida.assess(spo2ida.read_pushovers(FILES), DEMO_BUILDING).collapse.beta_u
    page.expect(page.locator("#beta_u")).to_have_text(f"{expected:.3f}")
    with page.expect_download() as download:
        page.click("text=Workbook")
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert book["limit_states"]["E2"].value == pytest.approx(expected)


def test_pasted_text_is_read_and_stays_text(page):
    page.goto(page.address)
    page.fill("[name=period]", "1.1")
    page.fill("[name=c0]", "1.2")
    page.check("[value=paste]")
    page.fill("#pasted", "0\t0\n0,05\t900\n0,15\t1000\n0,4\t0")
    page.expect(page.locator("#error")).to_contain_text("unit")
    page.select_option("[name=length_unit]", "m")
    page.expect(page.locator("#sections")).to_contain_text("of pasted")
    page.fill("#pasted", "0\t0\n1\t<img src=x>\n2\t9\n3\t4")
    page.expect(page.locator("#error")).to_contain_text("<img src=x>")
    assert not page.is_visible("#result")
