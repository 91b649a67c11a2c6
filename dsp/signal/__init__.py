"""What each lead is doing, and the filters that all stages share.

Takes raw samples. Gives gaps, the stretches in which a lead is dead, the mains frequency, and
histories of the signal. A dead lead is one that holds its value; mains is a fitted sinusoid.
"""
