"""The one layer through which every user file is read and written."""
