"""The numeric kernel: from censored, structured lifetimes to a complete sample."""
