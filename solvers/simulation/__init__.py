"""Monte Carlo simulators. They import neither Pyomo nor the formulations."""
