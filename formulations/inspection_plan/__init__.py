"""The Pyomo models of inspection-plan.

Symbols, in every module: t is the period of an inspection and u that of the next, or K + 1 after
the last; s is the state found and z the index of the demand seen; p is the period of PM, or 0 for
none. A *gap* is a pair (t, u).
"""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ...data.problems.inspection_plan.case import InspectionPlanCase
from . import adaptive, age_flow, big_m, flow
from .plan import Gaps


def build(case: InspectionPlanCase, formulation: str, gaps: Gaps) -> pyo.ConcreteModel:
    """The model of a case, in which only `gaps` can lie between inspections."""
    fixed = {"age-flow": age_flow, "flow": flow, "big-m": big_m}
    module = adaptive if case.schedule == "adaptive" else fixed[formulation]
    with PauseGC():
        return module.build(case, gaps)
