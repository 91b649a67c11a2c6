"""The Chromium on PATH, kept from the network."""

import shutil

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
)
ABSENT = "no Chromium is on PATH: install it, on Debian with `sudo apt-get install chromium`"


def chromium_path():
    return next(filter(None, map(shutil.which, _NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=chromium_path(), args=list(_FLAGS))
