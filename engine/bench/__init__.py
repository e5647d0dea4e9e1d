"""The full-book benchmark: whole processes, each beside its yardstick."""
