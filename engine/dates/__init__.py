"""Calendars, and arithmetic on months."""
