"""Exactness to the published digit: scaled integers in columns, and decimals where in doubt."""
