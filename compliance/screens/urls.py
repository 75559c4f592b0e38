urlpatterns: list = []
resources: dict = {}
