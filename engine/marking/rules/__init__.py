"""The rules that stand in for a bond's or paper's quote.

A rule takes cells, and gives marks that say for which of them it `is_found` something. For each of
the others it records why not, which is what `explain` prints.
"""
