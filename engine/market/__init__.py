"""The second step of a run: quotes, fixings and curves for a block of dates, as each knew them."""
