"""Fitting, cross-validating and timing the placement check."""
