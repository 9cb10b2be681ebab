"""The three pictures of a coloring. Each module has suits, can_draw, size and draw."""
