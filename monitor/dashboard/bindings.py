"""The part of loading Qt that must come before any other thread imports anything."""

import importlib
from contextlib import suppress


def load_bindings() -> None:
    """PySide's binding layer walks `sys.modules` as it loads, and aborts if that changes."""
    with suppress(ImportError):  # loading the dashboard says what is missing
        importlib.import_module("shiboken6")
