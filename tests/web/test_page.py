"""`kram serve` in a browser, on data whose labels try to be markup. One server and one small tab serve all tests."""

import http.client
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from pytest import approx

import kram
from tests.support import DOCS, TINY, national
from tests.web.chores import is_alive, wait_until

LABELS = {"West": "<img src=x>", "cows": "<b>cows & %{x}"}
NAME = '</h2><script>alert("tax")</script>'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FRUGAL = ["--disable-gpu", "--disable-software-rasterizer", "--single-process", "--no-zygote"]
# The hidden pages of its address bar cost more than starting it.
FRUGAL += ["--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,MediaRouter,PaintHolding"]
PHONE = {"width": 360, "height": 500}
COMMAND = """
import gc; gc.set_threshold(200_000)
import kram.cli, kram.web.app, tests.web.chores
kram.web.app.USUAL_YEARS = 3
kram.web.tasks.project = tests.web.chores.project_or_hold
kram.cli.main()
"""
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed, so the page was not tried.")
expect.set_options(timeout=60_000)


@dataclass
class Server:
    process: psutil.Popen
    port: int
    data: Path
    temporary: Path

    def answer(self, address, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        connection.request(method, address, headers={key.replace("_", "-"): each for key, each in headers.items()})
        return connection.getresponse()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    data, temporary = tmp_path_factory.mktemp("page") / "data", tmp_path_factory.mktemp("temporary")
    for path in shutil.copytree(TINY, data).glob("*.csv"):
        path.write_text(re.sub(rf"\b({'|'.join(LABELS)})\b", lambda name: LABELS[name[0]], path.read_text()))
    command = [sys.executable, "-c", COMMAND, "serve", "--data", data]
    # The browser that the command opens is the program `true`.
    environment = os.environ | {"TMPDIR": str(temporary), "BROWSER": "true"}
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True, cwd=DOCS.parent, env=environment) as process:
        try:
            port = re.fullmatch(r"The page is at http://127\.0\.0\.1:(\d+)/\n", process.stdout.readline())[1]
            yield Server(process, int(port), data, temporary)
        finally:
            if process.poll() is None:
                process.kill()


@pytest.fixture(scope="module")
def tab(server):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FRUGAL)
        tab, address, faults = browser.new_context(viewport=PHONE).new_page(), f"http://127.0.0.1:{server.port}/", []
        tab.set_default_timeout(60_000)
        tab.on("console", lambda message: faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(error.message))
        tab.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        tab.goto(address)
        expect(tab.locator("#headline h2")).to_have_text("The baseline")
        yield tab
        browser.close()
    assert faults == []


def fill(tab, parameter, number, start="2021", **labels):
    """Makes it the form's only instrument, and types its number."""
    for button in tab.locator(".setting .close").all()[::-1]:
        button.click()
    tab.press("#add", "Enter")
    tab.keyboard.type(f"{parameter}\n")
    expect(tab.locator(".setting :focus")).to_be_visible()
    for key, label in labels.items():
        tab.select_option(f"[data-key={key}]", label)
    tab.select_option("[data-part=mode]", label="Set to")
    tab.select_option("[data-part=start]", start)
    tab.get_by_label("Value", exact=True).fill(number)


def show(tab, title):
    tab.locator("#runs [data-do=show]", has_text=title).press("Enter")
    expect(tab.locator("#headline h2")).to_contain_text(title)


def download(tab, name, folder):
    with tab.expect_download() as coming:
        tab.get_by_role("button", name=name, exact=True).press("Enter")
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


@pytest.fixture(scope="module")
def taxed(tab, server):
    """A tax is set and run by keyboard. Gives the same question's runs without the page."""
    fill(tab, "co2e_tax", "590", start="2022")
    tab.keyboard.press("Tab")
    tab.keyboard.press("ArrowRight")
    expect(tab.get_by_label("Value", exact=True)).to_have_value("600")
    tab.select_option("[data-part=finalYear]", "2023")
    expect(tab.get_by_label("Value", exact=True)).to_have_value("300")
    tab.press("[value=steady]", "Space")
    tab.fill("#name", NAME)
    tab.keyboard.press("Enter")
    expect(tab.locator("#headline h2")).to_have_text(NAME)
    tab.fill("#name", "")
    tab.uncheck("[value=steady]")
    changes = ["co2e_tax=300@2022", "co2e_tax=600@2023"]
    return kram.run(data=server.data, years=3), kram.run("steady", data=server.data, years=3, changes=changes)


def test_a_tax_is_read_beside_the_baseline(tab, taxed):
    before, after = (national(run.environment, indicator="co2e") for run in taxed)
    expect(tab.locator(".cards li").first).to_contain_text(f"Greenhouse gases {after[2023] / before[2023] - 1:+.1%}")
    tab.select_option("#year", "2022")
    expect(tab.locator(".cards li").first).to_contain_text(f"{after[2022] / before[2022] - 1:+.1%}")

    west = [national(run.environment, indicator="co2e", region=LABELS["West"])[2022] for run in taxed]
    expect(tab.locator("#regions tr", has_text=LABELS["West"]).locator("td b").first).to_have_text(
        f"{west[1] / west[0] - 1:+.1%}"
    )
    paid = (national(taxed[1].welfare, item="taxpayers") - national(taxed[0].welfare, item="taxpayers"))[2022]
    assert float(tab.locator("#gains tr", has_text="Taxpayers").locator("td").nth(1).inner_text()) == approx(
        paid / 1e6, abs=0.05
    )

    tab.locator(".chart").first.scroll_into_view_if_needed()
    plot = tab.locator(".chart .nsewdrag").first
    plot.hover(position={"x": plot.bounding_box()["width"] - 3, "y": 50}, force=True)
    expect(tab.locator(".hoverlayer").first).to_contain_text(f"Run 1 : {after[2023] / 1000:.2f}")
    expect(tab.locator(".hoverlayer").first).to_contain_text(f"Baseline : {before[2023] / 1000:.2f}")


def test_labels_stay_text_and_fit_a_phone(tab, taxed):
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    tab.check("#paths-table")
    tab.select_option("#series", f"Herds:{LABELS['cows']}")
    tab.press("#add-series", "Enter")
    expect(tab.get_by_label(f"Take out {LABELS['cows']}")).to_be_visible()
    assert tab.locator("body :is(script, img, b b)").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_the_downloaded_scenario_gives_the_pages_figures(tab, server, taxed, tmp_path):
    again = kram.run(download(tab, "The scenario", tmp_path), data=server.data, years=3)
    assert again.info["scenario"]["descriptions"] == [NAME]
    for name in again:
        pd.testing.assert_frame_equal(again[name], taxed[1][name])
    tab.check("#paths-table")
    shown = tab.locator("#paths tbody tr", has_text="Run 1").first.locator("td")
    expect(shown).to_have_text([f"{tonnes / 1000:.2f}" for tonnes in national(again.environment, indicator="co2e")])


@pytest.mark.parametrize(
    ("parameter", "number", "labels"), [("set_aside_share", "7", {}), ("contracted_sales", "1e8", {"product": "straw"})]
)
def test_a_mistake_or_an_infeasible_year_is_told_in_the_commands_words(
    tab, server, tmp_path, monkeypatch, parameter, number, labels
):
    fill(tab, parameter, number, **labels)
    tab.click("#run")
    expect(tab.locator("#waiting .fault")).to_contain_text(parameter)
    download(tab, "Download the scenario", tmp_path).rename(tmp_path / "scenario.toml")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(kram.KramError) as caught:
        kram.run("scenario.toml", data=server.data, years=3)
    expect(tab.locator("#waiting .fault")).to_have_text(str(caught.value))
    expect(tab.locator(".setting .fault")).to_be_visible(visible=isinstance(caught.value, kram.InputError))


def test_a_run_is_watched_and_cancelled_and_the_one_behind_it_goes_on_to_be_compared(tab, taxed):
    fill(tab, "nitrogen_tax", "5")
    tab.fill("#name", "Held")
    tab.click("#run")
    expect(tab.locator("#waiting")).to_contain_text("Solving 2022")
    expect(tab.locator("#waiting .chart")).to_have_count(6)
    tab.locator("#waiting .chart").first.scroll_into_view_if_needed()
    drawn = "document.querySelector('#waiting .chart')?.data?.map((line) => line.y)"
    tab.wait_for_function(f"() => {drawn}?.[1].length === 2")
    baseline, so_far = tab.evaluate(drawn)
    assert baseline == approx(list(national(taxed[0].environment, indicator="co2e") / 1000))
    assert so_far[1] < baseline[1]

    tab.fill("#name", "")
    tab.get_by_label("Value", exact=True).fill("8")
    tab.click("#run")
    expect(tab.locator("#waiting")).to_contain_text("It waits for its turn.")
    tab.click("[data-state=running] [data-do=show]")
    tab.get_by_role("button", name="Cancel").click()
    expect(tab.locator("#waiting")).to_contain_text("It was cancelled.")
    expect(tab.locator("#waiting .chart")).to_have_count(0)

    show(tab, "8 DKK/kg N from 2021")
    expect(tab.locator("#comparison thead th")).to_have_count(2)
    tab.select_option("#against", label="Run 1")
    expect(tab.locator("#words")).to_contain_text("higher than in run 1")
    runs = tab.evaluate("fetch('/runs').then((response) => response.json())")
    assert [run["state"] for run in runs] == ["done", "done", "cancelled", "done"]


def test_a_shorter_run_keeps_the_years_of_an_instrument(tab):
    fill(tab, "nitrogen_tax", "8")
    tab.select_option("#years", "5")
    tab.select_option("[data-part=finalYear]", "2025")
    tab.select_option("#years", "3")
    expect(tab.locator("[data-part=finalYear]")).to_have_value("2025")


def test_other_sites_host_names_and_paths_are_refused(server):
    listening = [each.laddr.ip for each in server.process.net_connections() if each.status == psutil.CONN_LISTEN]
    assert set(listening) == {"127.0.0.1"}
    assert "script-src 'self';" in server.answer("/").getheader("Content-Security-Policy")
    assert server.answer("/runs", Host=f"localhost:{server.port}").status == 200
    assert server.answer("/runs", Host=f"farm.example:{server.port}").status == 403
    assert server.answer("/runs", Sec_Fetch_Site="same-site").status == 403
    assert server.answer("/runs", "POST", Origin="http://farm.example", Content_Type="application/json").status == 403
    assert server.answer("/runs", "POST", Content_Type="text/plain").status == 415
    assert server.answer("/runs", "POST", Content_Type="application/json").status == 400
    for address in ("/static/../app.py", "/static/..%5Capp.py", "/static/page.html"):
        assert server.answer(address).status == 404
    assert b"is not offered" in server.answer("/countries/tests").read()


def test_a_closed_tab_ends_the_command_and_all_its_work(tab, server, taxed):
    tab.press("#range-button", "Enter")
    wait_until(lambda: len(server.process.children()) == 2)
    workers = server.process.children()
    # As if deep in a solver, where it hears nothing.
    max(workers, key=psutil.Process.create_time).suspend()
    expect(tab.locator("#runs")).to_contain_text("drawing")
    assert list(server.temporary.iterdir())
    tab.close()
    assert server.process.wait(120) == 0
    assert server.process.stdout.read().endswith("The page was closed, so kram ends.\n")
    assert not any(map(is_alive, workers))
    assert not list(server.temporary.iterdir())
