"""How often to service each group of vehicles, with a proof that no cheaper plan exists."""
