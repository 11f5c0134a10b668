"""Rule policies: what one says, and what that means in an instance."""
