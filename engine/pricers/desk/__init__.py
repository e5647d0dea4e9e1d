"""Quoted assets and derivatives. A pricer takes rows of `id` and `date`, and fills in columns."""
