"""Networks and their plans as workbooks."""
