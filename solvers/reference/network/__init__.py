"""References for the network: a SimPy model, a Markov chain for one machine, and a grid."""
