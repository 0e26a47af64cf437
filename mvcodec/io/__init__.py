"""Files and pipes in, frames out, and the other way round."""
