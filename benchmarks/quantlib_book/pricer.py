"""Any instrument's price, by its product."""

from functools import partial

from . import contracts, federal, futures, offshore, options
from .credit import BANK, CORPORATE, Credit
from .flows import par
from .inputs import Inputs, NotCoveredError, Terms, grouped
from .market import Market
from .volatility import Volatilities


class Pricer:
    def __init__(self, inputs: Inputs):
        self.market = market = Market(inputs)
        self._terms = terms = inputs.terms()
        components = inputs.table("components")
        self._components = grouped(components, ["instrument"], ["component", "quantity"])
        provisions = inputs.latest("decisions", "instrument").filter(decision="provision")
        self._provisions = dict(provisions.select("instrument", "value").iter_rows())
        volatilities = Volatilities(inputs, market, terms)
        self._models = {
            **dict.fromkeys(BANK | CORPORATE, Credit(inputs, market, terms).price),
            **dict.fromkeys(offshore.DAY_COUNTS, partial(offshore.price, market=market)),
            **dict.fromkeys(("NDF", "TERMO"), partial(contracts.forward, market=market)),
            **dict.fromkeys(("SHARE", "FII", "FUND"), lambda asset: market.spot(asset.instrument)),
            "ADR": lambda asset: market.spot(asset.instrument) * market.ptax,
            "CDB-S": partial(par, market=market),
            "REPO": partial(contracts.repo, market=market),
            "SWAP": partial(contracts.swap, market=market),
            "LEG": partial(contracts.leg, market=market),
            "LENDING": partial(contracts.lending, market=market),
            "OPTION": partial(options.price, market=market, volatilities=volatilities),
            "COE": self._structure,
        }

    def prices(self, names: list[str]) -> dict[str, float]:
        """Those that are not covered are left out."""
        prices = {}
        for name in names:
            try:
                prices[name] = self._price(name) * (1 - self._provisions.get(name, 0) / 100)
            except NotCoveredError:
                continue
        return prices

    def unit_values(self, prices: dict[str, float]) -> dict[str, float]:
        """What one unit adds to a NAV: its price, or a future's margin."""
        tickers = filter(futures.is_future, prices)
        return prices | {ticker: futures.margin(ticker, self.market) for ticker in tickers}

    def _price(self, name: str) -> float:
        if terms := self._terms.get(name):
            if terms.product not in self._models:
                raise NotCoveredError(name)
            return self._models[terms.product](terms)
        if federal.is_bond(name):
            return federal.price(name, self.market)
        if futures.is_future(name):
            return futures.price(name, self.market)
        return 1.0 if name == "BRL" else self.market.spot(name)

    def _structure(self, terms: Terms) -> float:
        parts = self._components[terms.instrument]
        return sum(self._price(part) * quantity for part, quantity in parts)
