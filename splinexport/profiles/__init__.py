"""From loose curves to outlines: joining, finding lines and arcs, keeping outlines apart, and nesting."""
