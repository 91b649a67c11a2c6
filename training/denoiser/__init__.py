"""Fitting the denoiser."""
