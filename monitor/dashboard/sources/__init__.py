"""Choosing and opening files and devices."""
