"""A block's results as the output tables: which rows each has, and in what columns."""
