"""What a person sees of a solve."""
