"""A plan for pipes that stop and reverse: what each pipe is fed in each slot, if anything."""
