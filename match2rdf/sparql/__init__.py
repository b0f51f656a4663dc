"""SPARQL over files, stores and endpoints; the named queries; and loading stores."""
