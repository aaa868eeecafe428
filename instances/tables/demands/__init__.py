"""Lists of demands. `deciding.py` gives each column its role, and `demand_list.py` reads the rows."""
