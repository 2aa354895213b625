"""The kernels of overlapping communities. docs/communities.md has their rules."""
