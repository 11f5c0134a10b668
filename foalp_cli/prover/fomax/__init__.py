"""Maximises a first-order cost network (Equation 9)."""
