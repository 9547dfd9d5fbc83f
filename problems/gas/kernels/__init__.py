"""The compiled core: one Newton solver under the steady state and both transient schemes."""
