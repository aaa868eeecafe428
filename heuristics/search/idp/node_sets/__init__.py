"""An IDP search on which nodes each ring has. Demands are placed only once the node sets look feasible."""
