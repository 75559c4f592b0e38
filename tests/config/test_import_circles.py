"""No modules of the product import each other in a circle, even for type annotations."""

from graphlib import TopologicalSorter

import grimp

PACKAGES = ["config", "compliance", "settlements", "markets", "registrations", "metering", "core", "tariff"]


def test_every_module_can_be_read_after_those_that_it_imports():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # Sorting raises a `CycleError` that names the modules of a circle.
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("core.models") < order.index("core.actors") < order.index("core.workflow")
