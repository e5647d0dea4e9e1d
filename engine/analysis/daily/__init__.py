"""The figures of the daily report."""
