"""The generators of bootstrap replicates. `choice` says which design gets which, and why."""
