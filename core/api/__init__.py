"""Give every app its base resources, serializers and schema for the REST API."""
