"""Checks on prices and funds, reported as exceptions."""
