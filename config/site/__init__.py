"""Draw what frames every app's pages: navigation, sign-in and the set-up checklist."""
