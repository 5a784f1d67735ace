"""A real browser that can resolve no name."""

import os
import shutil
import subprocess

import pytest

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--force-color-profile=srgb"),
    *("--window-size=1000,2000", "--enable-logging=stderr"),
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]

needs_browser = pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is on PATH")


def open_page(path, *options):
    """What the browser prints. A script error or a blocked script or request fails the test."""
    own = f"--user-data-dir={path.parent / 'profile'}", *options, path.as_uri()
    done = subprocess.run([BROWSER, *FLAGS, *own], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert ":CONSOLE" not in done.stderr
    return done.stdout
