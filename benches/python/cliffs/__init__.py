"""A hunt for inputs on which allnn is slower than a plain k-d tree."""
