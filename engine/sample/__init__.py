"""A made-up book, the same on every machine, to try Lastro on."""

from lastro.sample.writing import write_sample

__all__ = ["write_sample"]
