"""Names that several modules share."""

DOMAIN = "echonet_energy"
# The unique ID of the one entry that is not a node.
HOUSEHOLD = "household"
