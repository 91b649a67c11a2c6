"""Leadwatch's Python interface."""

__version__ = "0.1.0"
