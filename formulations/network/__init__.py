"""The MILP of a network's average flows."""
