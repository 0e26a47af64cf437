"""One picture: its source, its plan, and the coder that carries the plan out."""
