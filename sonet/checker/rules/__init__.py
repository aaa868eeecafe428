"""Each rule takes a certificate to the bound that it proves. docs/proofs/ has a page for each kind."""
