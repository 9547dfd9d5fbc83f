"""Tries out a problem or an encoding against all that the searches take for granted."""

from problems.custom.conformance.suite import check_conformance as check_conformance
