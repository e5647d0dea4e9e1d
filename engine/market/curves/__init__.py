"""Zero curves for many dates at once, each from the best source that a date has."""
