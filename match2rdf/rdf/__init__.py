"""The graph: its vocabulary and IRIs, lifting to it, and lowering from it."""
