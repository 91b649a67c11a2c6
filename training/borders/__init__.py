"""Fitting the wave-border finders."""
