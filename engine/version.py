"""The version, which every run and store records."""

__version__ = "0.2.0"
