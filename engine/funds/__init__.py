"""The fifth step of a run: from positions and prices to NAV, quota and the cash that is due."""
