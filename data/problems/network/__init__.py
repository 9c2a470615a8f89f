"""A network of failure-prone machines: its case, its structure, and how its machines age."""

from .case import NetworkCase

CASE = NetworkCase
