"""Public files: where they are, and getting them."""
