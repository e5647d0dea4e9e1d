"""All that a run knows before it looks at any date's market."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import NEVER, Days, Ints, Mask
from lastro.arrays.conversions import day_of, to_days
from lastro.arrays.labels import Labels, Texts
from lastro.dates.calendar import calendar_of
from lastro.frames import Numbering
from lastro.instruments.bonds import BondFlows, bond_flows
from lastro.instruments.papers import Papers, with_conventions, with_schedules
from lastro.instruments.references import follow_references
from lastro.instruments.terms import Terms, TermsTable
from lastro.memo import HasMemo, remembered
from lastro.policy import Policy
from lastro.products.catalogue import Family
from lastro.products.federal.terms import terms_of
from lastro.products.legs import LEG_NAME, SIDES, STRIKE, WITH_LEGS, contract_legs, strike_grows
from lastro.products.names import resolved
from lastro.products.papers.catalogue import LEG
from lastro.products.papers.terms import is_paper, paper_terms
from lastro.products.tickers import EQUITY_OPTION
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import CALENDARS, PriceRule, RateKind

_name, _product = pl.col("instrument"), pl.col("product")
_in_order = [pl.col("family").cast(pl.Enum([family.value for family in Family])), _name]


class Links(NamedTuple):
    """Pairs of ids: an `instrument`, and one that it refers `to`."""

    instrument: Ints
    to: Ints


class Book(HasMemo):
    """The instruments that have terms or were `seen`, and all that they refer to.

    Ids run family by family, and by name within each. `seen` has an `instrument` and the `date` of
    its first quote or position. The book serves any date from `first` to `last`.
    """

    def __init__(
        self, tables: Inputs, seen: pl.DataFrame, policy: Policy, first: date, last: date
    ) -> None:
        super().__init__()
        self.policy, self.last_day, self.texts = policy, day_of(last), Texts()
        self.calendars = {name: calendar_of(tables.holidays, name) for name in CALENDARS}
        self.calendar = self.calendars["NATIONAL"]
        self.loaded = replace(tables, decisions=resolved(tables.decisions, tables.aliases))
        """The tables as they were loaded. `tables` also has the legs of the contracts."""
        self.tables, self._legs = _with_legs(self.loaded, policy)
        self._seen = resolved(seen, tables.aliases)
        listed = self.tables.instruments

        papers = listed.filter(is_paper).sort("instrument")
        rest = replace(self.tables, instruments=listed.filter(~is_paper))
        unlisted = self._seen.join(listed, on="instrument", how="anti")
        names = pl.concat([rest.instruments["instrument"], unlisted["instrument"]]).unique()
        found = follow_references(names, papers["instrument"], rest, self.calendars["B3"], first)
        bonds = _bond_terms(found.others, rest)
        self.papers: Papers | None = None
        if papers.height:
            terms, schedules = with_schedules(paper_terms(papers), self.tables.events)
            self.papers = Papers(with_conventions(terms, policy), schedules)
        frames = [bonds, *([self.papers.terms] if self.papers else [])]
        if found.terms.height:
            others = found.terms.with_columns(
                strike_leg=pl.when(strike_grows).then(_name + STRIKE),
                is_on_one_unit=pl.col("listed") | _name.str.contains(EQUITY_OPTION),
            )
            frames.append(others.sort(_in_order))

        self.names = pl.concat(frame["instrument"] for frame in frames)
        self.size, self.first_paper, self._bonds = len(self.names), bonds.height, bonds
        self.ids_of = Numbering(self.names)
        """Gives the id of each name in a column, or -1."""
        self.terms = Terms(TermsTable(frames, self.ids_of), np.arange(self.size))
        self.links = Links(*map(self.ids_of, found.links.select("instrument", "to")))

    def id_of(self, name: str) -> int | None:
        """Give one name's id, or None if the book does not know it."""
        return self.names.index_of(name)

    def ids_in(self, *families: Family) -> Ints:
        """Give the ids of the instruments of some families."""
        return np.flatnonzero(self.terms.is_of(*families))

    @remembered
    def bond_flows(self) -> BondFlows:
        """Lay out the federal bonds' cash flows."""
        bonds = self._bonds.filter(family=Family.FEDERAL.value)
        return bond_flows(bonds, self.first_paper - bonds.height, self.calendar)

    @remembered
    def quote_ids(self) -> Ints:
        """Give each instrument the id under which its quotes are pooled, and -1 to id -1.

        All the names of one federal bond take that of the first, so that the bond has one price.
        """
        ids, name = np.append(self.terms.id, -1), self.terms.market_name.codes[: self.first_paper]
        _, first, same_as = np.unique(name, return_index=True, return_inverse=True)
        ids[: self.first_paper] = first[same_as]
        return ids

    @remembered
    def legs(self) -> Links:
        """Pair each swap and forward with its legs."""
        sides = self._legs.filter(pl.col("side") != STRIKE)
        return Links(self.ids_of(sides["contract"]), self.ids_of(sides["leg"]))

    @remembered
    def is_part_of_a_contract(self) -> Mask:
        """Whether each instrument is a leg that was made for a contract or for a strike."""
        return np.bincount(self.ids_of(self._legs["leg"]), minlength=self.size) > 0

    @remembered
    def known_since(self) -> Days:
        """Give each instrument's start, or with no terms the day on which it was first seen."""
        since, listed = np.full(self.size + 1, NEVER, np.int32), self.tables.instruments
        np.minimum.at(since, self.ids_of(self._seen["instrument"]), to_days(self._seen["date"]))
        start = pl.coalesce(pl.when(is_paper).then("accrual_start"), "issue_date", FIRST_DATE)
        since[self.ids_of(listed["instrument"])] = to_days(listed.select(start).to_series())
        return since[:-1]

    @remembered
    def places(self) -> Ints:
        """Give the place of each rule in the policy's sources, by product code; -1 if it has none.

        Cash and unknown names have no sources of their own. Their quotes are chosen as a bond's.
        """
        sources, products = self.policy.sources.resolved(), self.terms.product.names
        places = np.full((len(products), len(PriceRule) + 1), -1, np.int8)
        for code, product in enumerate(products):
            rules = sources.get(product, sources["LTN"])
            places[code, [rule.number for rule in rules]] = range(len(rules))
        return places

    def lists(self, rule: PriceRule, product: Labels) -> Mask:
        """Whether the policy lists a rule among the sources of each product."""
        return (self.places()[:, rule.number] >= 0).take(product.codes)


def _with_legs(tables: Inputs, policy: Policy) -> tuple[Inputs, pl.DataFrame]:
    """Add the contracts' legs to the tables. A swap's legs take its events."""
    instruments = tables.instruments
    if policy.swaps.spread == "none":
        spread = pl.when(~_product.is_in(WITH_LEGS)).then("spread_pct")
        instruments = instruments.with_columns(spread_pct=spread)
    if policy.swaps.termo == "spot":
        lending = pl.when(_product != "TERMO").then("carry_pct")
        instruments = instruments.with_columns(carry_pct=lending)
    legs = contract_legs(instruments, calendar_of(tables.holidays))
    side = _name.str.extract(LEG_NAME, 0)
    named = legs.select("product", leg=_name, contract=_name.str.replace(LEG_NAME, ""), side=side)
    if legs.is_empty():
        return replace(tables, instruments=instruments), named
    components = named.filter(pl.col("side") != STRIKE).select(
        instrument="contract", component="leg", quantity=pl.col("side").replace_strict(SIDES)
    )
    swaps = instruments.filter(product="SWAP")["instrument"].implode()
    of_swaps = named.filter(pl.col("contract").is_in(swaps), product=LEG)
    events = tables.events.join(of_swaps, left_on="instrument", right_on="contract")
    events = events.with_columns(instrument="leg").select(tables.events.columns)
    completed = replace(
        tables,
        instruments=pl.concat([instruments, legs]),
        components=pl.concat([tables.components, components.cast(tables.components.schema)]),
        events=pl.concat([tables.events, events]),
    )
    return completed, named


def _bond_terms(names: pl.Series, tables: Inputs) -> pl.DataFrame:
    """Give the terms of the names that are federal bonds, cash, or nothing that is known."""
    family = (
        pl.when(product="CASH")
        .then(pl.lit(Family.CASH.value))
        .when(pl.col("index").is_null())
        .then(pl.lit(Family.UNKNOWN.value))
        .otherwise(pl.lit(Family.FEDERAL.value))
    )
    terms = terms_of(names, tables.instruments, tables.events).with_columns(
        family=family,
        start="issue_date",
        currency=pl.lit("BRL"),
        own_kind=pl.lit(RateKind.YIELD.value),
    )
    return terms.sort(_in_order)
