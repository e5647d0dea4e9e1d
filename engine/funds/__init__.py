"""Positions to values to NAV to quota."""
