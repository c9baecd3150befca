"""Take the manual's picture of `kram serve`. Needs the extra `test`, and Chromium."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

PICTURE = Path(__file__).parent / "guide" / "page.png"
SIZE = {"width": 1400, "height": 1000}


def ask(tab: Page) -> None:
    tab.click("#add")
    tab.click("[data-parameter=co2e_tax]")
    tab.select_option("[data-part=start]", "2030")
    tab.get_by_label("Value", exact=True).fill("750")
    tab.select_option("[data-part=finalYear]", "2035")
    tab.click("#run")
    tab.wait_for_selector("#answer #edit")
    tab.wait_for_selector("#answer figure:nth-child(6) .main-svg")


def main() -> None:
    command = [sys.executable, "-m", "kram", "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            tab = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(viewport=SIZE)
            tab.set_default_timeout(300_000)
            tab.goto(server.stdout.readline().split()[-1])
            ask(tab)
            picture = Image.open(io.BytesIO(tab.screenshot()))
        finally:
            server.terminate()
    # Few colours make a small file.
    picture.convert("RGB").quantize(48, dither=Image.Dither.NONE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
