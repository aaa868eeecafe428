"""A bound for dense IDP: prices at which no set of nodes can earn more than its ADMs cost."""
