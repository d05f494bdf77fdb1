"""Users' code, turned into plain rows and costs. Nothing here searches for a plan."""
