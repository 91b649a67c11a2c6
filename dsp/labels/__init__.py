"""Each beat's class.

Takes matched beats with their noise. Gives a class for each. A small network reads how the beat
differs from the dominant one in shape and timing.
"""
