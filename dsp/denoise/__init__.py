"""The wavelet noise model and the denoiser.

Takes raw samples and detections. Gives the same samples with less noise, 1.5 s later. Each
wavelet coefficient is shrunk toward what templates and the other leads predict.
"""
