"""The simulator of a network: a compiled kernel, its runs, and the figures drawn from them."""
