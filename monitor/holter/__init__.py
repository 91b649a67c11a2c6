"""Runs the pipeline over one whole recording and writes what it finds."""
