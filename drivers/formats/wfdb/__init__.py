"""PhysioNet's WFDB records, read without the wfdb package, whose import alone takes a second."""
