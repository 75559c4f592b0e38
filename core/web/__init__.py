"""Give every app its base pages, forms, tables and charts."""
