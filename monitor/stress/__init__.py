"""The noise stress test: how far added noise moves the measurements."""
