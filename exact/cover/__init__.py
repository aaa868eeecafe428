"""The cover bound for dense IDP: a Lagrangian bound on the set-covering model, whose columns are sets of nodes.

`price_search` looks for prices at which no set earns more than it costs, and `proofs` shows that none does.
"""
