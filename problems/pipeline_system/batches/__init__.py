"""The search's encoding: a table of batches, some of which follow others down the line."""
