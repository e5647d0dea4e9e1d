"""The national calendar, and arithmetic on months."""
