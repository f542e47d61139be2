"""The report and the explorer in headless Chromium, with nothing but loopback to load from."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from support import ROOT, awkward, edited

import ecoflux

api = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH"),
]
LKE = (ROOT / "models/lke.yaml").read_text(encoding="utf-8")
CURVE = "Bokeh.documents[0].get_model_by_name('series')?.data.c1?.at(-1)"


@pytest.fixture
def page():
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(
            viewport={"width": 1500, "height": 1100}
        )
        faults = []
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1[:/])"),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield page
    assert not faults


@contextmanager
def explorer(page, *arguments):
    command = [sys.executable, "-m", "ecoflux", "explore", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            page.goto(
                next(
                    found[0] for line in server.stderr if (found := re.search(r"http://\S+", line))
                )
            )
            page.locator(".ace_content").wait_for()
            yield
        finally:
            server.kill()


def type_model(page, text):
    page.locator(".ace_content").click()
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.insert_text(text)


def test_the_report_stands_alone(page, tmp_path):
    ecoflux.load("wang2012").report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    headings = [
        "Pools and fluxes",
        "Equations",
        "Parameters",
        "Proofs",
        "Simulation",
        "Budgets",
        "Citations",
    ]
    assert page.locator("h2").all_inner_texts() == headings
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 100)") == [
        True,
        True,
    ]
    fraction = page.locator("mfrac").first
    assert (
        fraction.bounding_box()["height"]
        > 1.5 * fraction.locator("mi").first.bounding_box()["height"]
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_users_text_stays_text(page, tmp_path):
    awkward().report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h1").inner_text() == awkward().name and not page.locator("script").count()
    awkward().save(tmp_path / "awkward.yaml")
    with explorer(page, tmp_path / "awkward.yaml"):
        api.expect(page.locator(".status")).to_contain_text(awkward().name)
        api.expect(page.locator(".bk-slider-title").first).to_contain_text("<b>x")


def test_a_slider_changes_the_curve_and_the_variant(page, tmp_path):
    with explorer(page, "lke"):
        page.wait_for_function(CURVE)
        before = page.evaluate(CURVE)
        page.locator(".noUi-base").nth(1).click()  # the middle of K's track
        page.wait_for_function(f"{CURVE} != {before}")
        with page.expect_download() as download:
            page.get_by_text("Download variant").click()
        download.value.save_as(tmp_path / "variant.yaml")
        variant = ecoflux.load(tmp_path / "variant.yaml")
        assert variant.value("K") == pytest.approx(1.5, abs=0.05)
        assert page.evaluate(CURVE) == pytest.approx(variant.simulate()["x"].values[-1], rel=1e-5)
        page.get_by_role("button", name="Reset").click()
        page.wait_for_function(f"{CURVE} == {before}")


def test_mending_a_unit_clears_the_finding(page, tmp_path):
    (tmp_path / "broken.yaml").write_text(
        edited(LKE, "0.25 mg C/L", "0.25 mg P/L"), encoding="utf-8"
    )
    with explorer(page, tmp_path / "broken.yaml"):
        api.expect(page.locator(".findings")).to_contain_text(re.compile(r"line \d+.*cannot add a"))
        type_model(page, LKE)
        api.expect(page.locator(".findings")).to_contain_text("consistent in every term")
        api.expect(page.locator(".findings")).not_to_contain_text("cannot add")
        page.wait_for_function(CURVE)


def test_typed_text_reads_nothing_outside_the_folder(page, tmp_path):
    (folder := tmp_path / "models").mkdir()
    for path in (folder / "inside.yaml", tmp_path / "outside.yaml"):
        path.write_text(LKE, encoding="utf-8")
    (folder / "link.yaml").symlink_to(tmp_path / "outside.yaml")
    with explorer(page, folder / "inside.yaml"):
        for name, text in (
            ("../outside.yaml", "extends: ../outside.yaml"),
            ("link.yaml", "extends: link.yaml"),
            (tmp_path / "outside.yaml", f"boxes: {{a: {{model: {tmp_path / 'outside.yaml'}}}}}"),
            ("../a.csv", "forcings: {T: {file: ../a.csv}}"),
            ("../b.csv", "web: {links: ../b.csv}"),
        ):
            type_model(page, f"ecoflux: 1\n{text}")
            api.expect(page.locator(".findings")).to_contain_text(f'"{name}" is outside')
        type_model(page, "ecoflux: 1\nextends: inside.yaml")
        api.expect(page.locator(".findings")).to_contain_text("consistent")
