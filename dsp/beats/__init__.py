"""Finds beats in all leads at once, as the samples arrive."""
