"""Finds the weights of a given basis, by approximate linear programming (section 4.2)."""
