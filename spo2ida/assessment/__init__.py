"""From the pushovers of a building to its capacities and their dispersions."""
