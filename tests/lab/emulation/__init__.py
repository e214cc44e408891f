"""An emulated network: namespaces, shaped links, kernel TCP, exporters and agents."""
