"""The spreadsheets of the registration desk."""
