"""What `islands gas identify` and `islands gas control` do."""
