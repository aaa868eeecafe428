"""Certificates as proofs in the VIPR format (Cheung, Gleixner and Steffy, 2017). docs/proofs/vipr.md has the method."""
