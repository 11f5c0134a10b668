"""First-order approximate linear programming (Sanner and Boutilier, UAI 2005)."""

__version__ = "0.1.0"
