"""Provide what surrounds every app's pages: navigation, sign-in and the set-up checklist."""
