"""Heart rate, rhythm alarms, and the technical alarms that say when those are blind."""
