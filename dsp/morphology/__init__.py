"""The classes of beat shape, their templates, and the dominant one.

Takes the conditioned signal and detections. Gives each beat's class and exact place. A beat joins
the template that it differs from by no more than its noise explains, or starts a new one.
"""
