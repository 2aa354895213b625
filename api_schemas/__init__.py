"""Models of everything that crosses a wire: HTTP bodies, stream entries and notifications."""
