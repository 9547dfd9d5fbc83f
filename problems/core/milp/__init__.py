"""Mixed-integer models of any problem: what one must offer, and how it is solved and exported."""
