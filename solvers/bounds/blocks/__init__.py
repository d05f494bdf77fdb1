"""A group's own rows and variables, whose least cost is part of that group's choice.

`finding` sets them apart. `modes` branches on their integer variables, and `projection` takes out
the others. That leaves linear bounds in the group's expressions, which `stacks` holds as arrays.
The rest of the package asks `costs`.
"""
