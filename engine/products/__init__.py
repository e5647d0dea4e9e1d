"""The catalogue, and from an instrument's name or terms to its cash flows."""
