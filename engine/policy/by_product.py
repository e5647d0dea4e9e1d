"""Settings that differ from product to product."""

from typing import Annotated, TypeAlias, TypeVar

import polars as pl

from lastro.products.groups import GROUP_OF, GROUPS

DEFAULT = "default"
NAMES = (*GROUPS, *GROUP_OF)

Products: TypeAlias = tuple[Annotated[str, NAMES], ...]
"""Groups and products."""

_Value = TypeVar("_Value")


class ByProduct(dict[str, _Value]):
    """A product takes its own entry, or else its group's, or else the `default`."""

    def resolved(self) -> dict[str, _Value]:
        """Give the value of every product."""
        return {
            product: next(self[key] for key in (product, group, DEFAULT) if key in self)
            for product, group in GROUP_OF.items()
        }

    def of(self, product: pl.Expr) -> pl.Expr:
        """Give the number of each row's product; null for one that is not in the catalogue."""
        return product.replace_strict(self.resolved(), default=None)
