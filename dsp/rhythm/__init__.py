"""Heart rate, episodes and alarm conditions.

Takes detections, settled beats, quality readings and the waveform. Gives a rate each second, and
events. The alarms' definitions are those of the PhysioNet Challenge 2015.
"""
