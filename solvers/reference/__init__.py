"""Exact evaluators and reference solvers. They import neither Pyomo nor the formulations."""
