"""Funds' portfolios as they are filed. Each line keeps its `filed_value`.

A line that can be priced again takes its instrument's usual name. Any other takes a name with a
space in it, which no ticker, code or CNPJ has, so that it stays at that value.
"""
