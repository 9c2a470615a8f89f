"""inspection-plan: when to inspect a machine that wears as a Markov chain."""

from .case import InspectionPlanCase

CASE = InspectionPlanCase
