"""The lead-placement check in the terminal."""
