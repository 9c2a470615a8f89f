"""Comparisons, sweeps, reproductions, plots and reports."""
