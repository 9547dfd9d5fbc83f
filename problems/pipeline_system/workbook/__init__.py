"""Pipeline systems as workbooks."""
