"""The median complex, its wave borders, intervals, axes and ST levels.

Takes a strip. Gives measurements, each with its range or the reason that it is missing. The
dominant beats are averaged, and a convolutional network finds the borders.
"""
