"""The search methods of thesis chapter 4, each written once against `Encoding`."""
