"""Depth-first search for IDP over which nodes need a second ADM. It suits sparse networks with few rings."""
