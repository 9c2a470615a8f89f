"""The cost of any schedule, and the best one by enumeration, with no Pyomo model."""
