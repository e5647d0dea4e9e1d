"""The version, which every run and store records."""

__version__ = "0.1.0"
