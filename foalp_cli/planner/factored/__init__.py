"""The factored ALP for one instance (Guestrin, Koller, Parr and Venkataraman, 2003)."""
