"""Options: their terms on each day, their formulas, and the pricer that joins the two."""
