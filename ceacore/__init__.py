"""Cost-effectiveness analysis of clinical trials. The names in `__all__` are the supported interface."""

import importlib

from ceacore.analysis.coverage import check_coverage
from ceacore.data.examples import example
from ceacore.data.long_form import widen
from ceacore.data.many_arms import cross_arms
from ceacore.data.raw.eq5d import add_utilities, score_eq5d
from ceacore.data.raw.filtering import keep
from ceacore.data.raw.joining import join
from ceacore.data.raw.patient_costs import add_episodes, add_intervention
from ceacore.data.raw.pricing import add_costs, price
from ceacore.data.reading import read_table
from ceacore.data.summary import Summary
from ceacore.data.table import Table
from ceacore.data.totals import add_up
from ceacore.data.trial import Trial
from ceacore.data.visits import Visits
from ceacore.engines.arms import compare_arms
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.centres.fitting import fit_centres
from ceacore.engines.copula.model import fit_copula
from ceacore.engines.copula.per_effect import cost_per_effect
from ceacore.engines.distribution_free import pairs
from ceacore.engines.joint.fitting import fit_joint
from ceacore.engines.joint.from_summary import fit_summary
from ceacore.engines.mapping.preparing import compare_mapped
from ceacore.engines.subgroups import subgroups
from ceacore.engines.two_part import fit_two_part
from ceacore.errors import InputError
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison
from ceacore.results.estimate import Estimate
from ceacore.results.patient import Patient
from ceacore.results.ratio_set import RatioSet
from ceacore.results.subgroups import Subgroups
from ceacore.version import __version__ as __version__

__all__ = [
    "Arms",
    "Comparison",
    "Estimate",
    "InputError",
    "Patient",
    "RatioSet",
    "Subgroups",
    "Summary",
    "Table",
    "Trial",
    "Visits",
    "add_costs",
    "add_episodes",
    "add_intervention",
    "add_up",
    "add_utilities",
    "bootstrap",
    "check_coverage",
    "compare_arms",
    "compare_mapped",
    "cost_per_effect",
    "cross_arms",
    "example",
    "fit_centres",
    "fit_copula",
    "fit_joint",
    "fit_summary",
    "fit_two_part",
    "join",
    "keep",
    "pairs",
    "price",
    "read_table",
    "score_eq5d",
    "subgroups",
    "widen",
]


def __getattr__(name: str) -> object:
    """`ceacore.plot` is loaded when it is first used, since Plotly is slow to import."""
    if name != "plot":
        raise AttributeError(f"module 'ceacore' has no attribute {name!r}")
    return importlib.import_module("ceacore.plot")
