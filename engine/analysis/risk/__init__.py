"""Durations, sensitivities and exposures, by instrument and by fund."""
