"""The questions that vaxl answers. Each picks a method and calls the engines."""
