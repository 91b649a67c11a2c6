"""Heart-rate variability, by period.

Takes a tachogram: the normal-to-normal intervals of a study or of a list, which `holter` chooses.
Gives the Task Force's measures in time and frequency, and the usual non-linear ones, each only
from a period long and whole enough for it. docs/hrv.md has the method.
"""
