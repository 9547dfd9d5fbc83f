"""The hybrid of the thesis's figure 3.13: a search sets the integers, and an LP the rest."""
