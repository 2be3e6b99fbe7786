"""The parameters that say where samples come from, in a bag and in the node alike."""

from ins_error_node.parameters.declaration import Declaration

DECLARATIONS: tuple[Declaration, ...] = ()
