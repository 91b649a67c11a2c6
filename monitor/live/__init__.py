"""Live monitoring, free of Qt: a source joined to the pipeline, the alarms and a recording."""
