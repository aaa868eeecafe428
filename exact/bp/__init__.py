"""Branch-and-price, which writes a certificate for each bound that it proves."""
