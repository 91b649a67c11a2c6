"""Fitting the networks that class each beat and recognise atrial fibrillation."""
