"""What was known on each date: calendars, index factors and the choice among quotes."""
