"""Exact evaluation, enumeration and dynamic programming for inspection-plan."""
