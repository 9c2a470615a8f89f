"""The delay-time problem by adaptive quadrature, enumeration and Nelder–Mead, with no Pyomo."""
