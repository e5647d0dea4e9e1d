"""Pricers: expressions over rows of `id` (an instrument) and `date`, which call the kernels."""
