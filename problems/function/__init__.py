"""A function of the user's own, of real, whole and categorical variables."""
