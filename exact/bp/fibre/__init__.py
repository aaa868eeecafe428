"""Branch-and-price on a fibre map. A column is a tariff, a route, and demands with their directions."""
