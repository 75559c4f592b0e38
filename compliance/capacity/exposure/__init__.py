"""Show a CSP what its commitments would cost it, before they do. Nothing here is stored or posted."""
