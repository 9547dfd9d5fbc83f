"""Tries out a problem or an encoding against all that the searches take for granted."""
