"""The audit trail of a price or a quota, from the pricers that made it."""
