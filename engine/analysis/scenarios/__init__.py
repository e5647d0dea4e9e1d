"""A date's book priced again, by its own pricers, in several markets at once."""
