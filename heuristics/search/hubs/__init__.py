"""Search with hubs: the rings of the map's annealer, under ruin and recreate of the demands' chains."""
