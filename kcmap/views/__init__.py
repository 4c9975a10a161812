"""Pictures: of circuits by Graphviz, and of rankings by matplotlib."""
