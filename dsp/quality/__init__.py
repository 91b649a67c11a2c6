"""Each lead's noise, the best lead, and GMSC.

Takes segments and their templates. Gives a reading for each lead and beat. Noise is the part of a
beat that is incoherent with its template, measured in bands.
"""
