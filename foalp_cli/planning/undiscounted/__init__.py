"""Plans with no discount: for the highest probability of the goal, and then the least cost."""
