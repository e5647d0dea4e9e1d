"""The formulas. A pricer takes terms, a market and a mark, and gives a price.

`interface.py` says what every pricer answers, and `families.py` lists them.
"""
