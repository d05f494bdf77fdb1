"""The Pyomo models and their side-constraints."""
