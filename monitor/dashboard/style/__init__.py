"""The look and the wording that all views share."""
