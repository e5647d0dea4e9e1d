"""The catalogue, and from an instrument's name to its terms and cash flows."""
