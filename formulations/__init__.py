"""One Pyomo model builder per formulation. Nothing here solves."""
