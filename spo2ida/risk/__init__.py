"""From capacities to fragilities and annual rates."""
