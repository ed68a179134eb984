"""The paper's two methods, `wq` and `base`."""
