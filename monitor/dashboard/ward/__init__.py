"""Many patients in one window."""
