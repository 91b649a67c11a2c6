"""When the heart beat.

Takes raw samples. Gives detections, and the segments that they cut the signal into. The leads
vote for candidates, which two small networks weigh by shape and by timing.
"""
