"""Reading a fleet from a table, as people save them. `reader.read_fleet` is the way in."""
