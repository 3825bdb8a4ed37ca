"""`stack`, whose arithmetic is in `estimators.moveout`."""
