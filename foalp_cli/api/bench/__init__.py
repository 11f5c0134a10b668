"""One domain or solution over many problems, each in a process of its own."""
