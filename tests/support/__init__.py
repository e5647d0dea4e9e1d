"""Builders, made-up inputs and independent references that the tests share."""
