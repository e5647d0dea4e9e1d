"""Pricers: Polars expressions over rows of `id` (an instrument of the `Context`) and `date`."""
