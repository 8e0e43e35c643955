"""Headless Chromium, which notes every error in its console and every request to another host."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

WIDTHS = 1280, 375
HOSTILE = "<script>alert(1)</script>"
PATIENCE = 240_000  # milliseconds, which only end a test that hangs
expect.set_options(timeout=PATIENCE)
_QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@contextmanager
def browser_at(own):
    """A page, and the list of what went wrong on it. Addresses that begin with `own` may be fetched."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("LONGCAST_REQUIRE_CHROMIUM") else pytest.skip)("needs Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[f"--{each}" for each in _QUIET.split()])
        page, faults = browser.new_page(), []
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith((own, "data:")) or faults.append(request.url))
        yield page, faults
        browser.close()


def check_layout(page, name):
    """At each width, nothing is wider than the screen and every picture has loaded. LONGCAST_SCREENSHOTS names a folder
    to keep pictures in."""
    for width in WIDTHS[::-1]:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate("[...document.images].every(each => each.naturalWidth && each.alt)"), name
        if folder := os.environ.get("LONGCAST_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)


def check_print(page, name):
    """On A4 paper nothing is cut off at the side, and each chart is at least 80 mm wide."""
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680, name
    assert page.evaluate("[...document.images].every(each => each.width >= 300)"), name
    assert not page.get_by_role("button").count(), name
    if folder := os.environ.get("LONGCAST_SCREENSHOTS"):
        page.pdf(path=f"{folder}/{name}.pdf", format="A4")
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": WIDTHS[0], "height": 800})


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    press(page, "Sign in")


def fill(page, **boxes):
    """By their names, in which `__` stands for a dot. A choice is given by its value, and a file as `file` makes it."""
    for name, value in boxes.items():
        box = page.locator(f'[name="{name.replace("__", ".")}"]')
        box.evaluate("box => { for (let part = box; part = part.parentElement;) part.open = true }")
        page.wait_for_load_state()
        if not isinstance(value, str | bool):
            box.set_input_files(value)
        elif box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(value)
        else:
            box.set_checked(value) if isinstance(value, bool) else box.fill(value)
        expect(page.locator("[aria-busy]")).to_have_count(0)


def press(page, button):
    """And wait for the next page, or for the form's answer."""
    page.get_by_role("button", name=button).first.click()
    expect(page.locator("[data-sending], [aria-busy]")).to_have_count(0)
    page.wait_for_load_state()


def follow(page, link):
    page.get_by_role("link", name=link).first.click()
    page.wait_for_load_state()


def downloaded(page, link):
    """Its name and its content."""
    with page.expect_download() as started:
        page.get_by_role("link", name=link).first.click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def shown(page, part="main"):
    return " ".join(page.inner_text(part).split())
