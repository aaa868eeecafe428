"""Checks designs and certificates. Shares no code with a solver; docs/proofs.md proves each rule."""
