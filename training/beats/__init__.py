"""Fitting and judging the beat detector."""
