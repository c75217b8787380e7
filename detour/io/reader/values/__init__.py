"""Numbers, money, positions, dates and times, as people write them."""
