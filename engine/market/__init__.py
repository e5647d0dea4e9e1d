"""What was known on each date: index factors and the choice among quotes."""
