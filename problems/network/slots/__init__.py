"""A plan as the thesis has it: a matrix of the product launched in each lane and slot (4.1.2)."""
