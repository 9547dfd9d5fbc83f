"""Experiments: lists of independent jobs, streamed to a store, that can be resumed."""
