"""Home Assistant's interface in the system's Chromium."""

from contextlib import asynccontextmanager
import json
import os
import shutil
import time

from playwright.async_api import async_playwright

NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)

DESKTOP = {"width": 1440, "height": 1000}
PHONE = {"width": 390, "height": 844}


@asynccontextmanager
async def open_browser(url, *, language="en", viewport=DESKTOP, dark=False):
    """A blank Playwright page that can reach nothing but this machine."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=CHROMIUM,
            args=[
                "--disable-gpu",
                "--disable-quic",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            ],
        )
        try:
            page = await browser.new_page(
                base_url=url,
                color_scheme="dark" if dark else "light",
                locale=language,
                reduced_motion="reduce",
                service_workers="block",
                timezone_id="Asia/Tokyo",
                viewport=viewport,
            )
            page.set_default_timeout(60_000)
            yield page
        finally:
            await browser.close()


@asynccontextmanager
async def open_page(hass, path="/", **options):
    """A page of Home Assistant, logged in as the owner."""
    tokens = {
        **hass.tokens,
        "hassUrl": hass.url,
        "clientId": hass.client_id,
        "expires": (time.time() + 60) * 1000,
    }
    async with open_browser(hass.url, **{"language": hass.language, **options}) as page:
        await page.add_init_script(f"localStorage.hassTokens = {json.dumps(json.dumps(tokens))}")
        await page.goto(path)
        yield page
