"""From written tables to a checked scenario, and what it means for each link and tick."""
