"""Why each fund's NAV changed between two dates."""
