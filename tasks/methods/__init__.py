"""One method a file. The registry finds every `Method` that a module here defines."""
