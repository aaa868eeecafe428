"""The checker. It shares no code with a solver. docs/proofs.md says what it trusts.

Its core is this folder: `restated` derives the question in whole numbers, `design` checks a design, `certificate` is
the table of rules, and `verdict` joins the three. `rules/` has the rules, and `searches/` what they call.
"""
