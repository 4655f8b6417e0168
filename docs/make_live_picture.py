"""Takes the README's picture of the live bench, with the demo, in Chromium."""

import json
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PICTURE = Path(__file__).parents[1] / "results" / "gallery" / "live.png"
PATIENCE_MS = 120_000


def take(url: str, chromium: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(url)
        page.locator('#bench [data-label="green.pinhole"]').click(timeout=PATIENCE_MS)
        for _ in range(2):  # the viewer asks again once it knows its panes' sizes
            status = expect(page.locator("#status"))
            status.to_have_attribute("data-state", "ready", timeout=PATIENCE_MS)
            page.wait_for_timeout(1000)
        page.screenshot(path=PICTURE)


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit(f"{PICTURE.name} is taken in Chromium; install that")
    command = [sys.executable, "-m", "optisim", "serve", "--no-browser", "--json"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server,
    ):
        try:
            assert server.stdout
            take(json.loads(server.stdout.readline())["url"], chromium)
        finally:
            server.send_signal(signal.SIGINT)


if __name__ == "__main__":
    main()
