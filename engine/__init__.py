"""Lastro marks Brazilian investment funds to market.

Names are imported on first use, so that `lastro --help` does not wait for Polars and numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lastro.errors import InputError, LastroError, Problem
from lastro.version import __version__

if TYPE_CHECKING:
    from lastro.analysis.attribution.funds import Attribution
    from lastro.analysis.risk.tables import Risk
    from lastro.analysis.stress import Stress
    from lastro.api.bonds import coupons, implied_rates, price_bonds, vna
    from lastro.api.checking import compare, reconcile
    from lastro.api.conventions import business_days, holidays, project_vna, year_fractions
    from lastro.api.corrections import Repetition
    from lastro.api.curves import curve_rates, curves
    from lastro.api.fetching import Download
    from lastro.api.inputs import read, value_book
    from lastro.api.loads import Load
    from lastro.api.options import implied_volatilities, price_options
    from lastro.api.papers import cash_flows, price_papers
    from lastro.api.runs import Run
    from lastro.api.store import Store
    from lastro.controls.comparison import Comparison
    from lastro.controls.reconciliation import Reconciliation
    from lastro.outputs.results import Valuation
    from lastro.policy import Policy, load_policy
    from lastro.policy.writing import policies, policy_text
    from lastro.reports.explanation import Explanation
    from lastro.sample import write_sample
    from lastro.sample.templates import write_templates
    from lastro.schemas.inputs import Inputs
else:
    _HOMES = {
        "analysis.attribution.funds": ("Attribution",),
        "reports.explanation": ("Explanation",),
        "analysis.risk.tables": ("Risk",),
        "analysis.stress": ("Stress",),
        "api.bonds": ("coupons", "implied_rates", "price_bonds", "vna"),
        "api.checking": ("compare", "reconcile"),
        "api.conventions": ("business_days", "holidays", "project_vna", "year_fractions"),
        "api.curves": ("curve_rates", "curves"),
        "api.options": ("implied_volatilities", "price_options"),
        "api.papers": ("cash_flows", "price_papers"),
        "api.inputs": ("read", "value_book"),
        "api.runs": ("Run",),
        "api.store": ("Store",),
        "api.loads": ("Load",),
        "api.corrections": ("Repetition",),
        "api.fetching": ("Download",),
        "sample.templates": ("write_templates",),
        "controls.comparison": ("Comparison",),
        "controls.reconciliation": ("Reconciliation",),
        "outputs.results": ("Valuation",),
        "policy": ("Policy", "load_policy"),
        "policy.writing": ("policies", "policy_text"),
        "sample": ("write_sample",),
        "schemas.inputs": ("Inputs",),
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"lastro.{module}"), name)
        raise AttributeError(f"module 'lastro' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Attribution",
    "Comparison",
    "Download",
    "Explanation",
    "InputError",
    "Inputs",
    "LastroError",
    "Load",
    "Policy",
    "Problem",
    "Reconciliation",
    "Repetition",
    "Risk",
    "Run",
    "Store",
    "Stress",
    "Valuation",
    "__version__",
    "business_days",
    "cash_flows",
    "compare",
    "coupons",
    "curve_rates",
    "curves",
    "holidays",
    "implied_rates",
    "implied_volatilities",
    "load_policy",
    "policies",
    "policy_text",
    "price_bonds",
    "price_options",
    "price_papers",
    "project_vna",
    "read",
    "reconcile",
    "value_book",
    "vna",
    "write_sample",
    "write_templates",
    "year_fractions",
]
