"""The wavelet noise model, and the denoiser built on it."""
