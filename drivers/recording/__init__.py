"""Writes raw samples as EDF+ or BDF+, in a file that is valid at every moment."""
