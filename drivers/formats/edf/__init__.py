"""The European Data Format: EDF, EDF+ and their 24-bit forms, BDF and BDF+."""
