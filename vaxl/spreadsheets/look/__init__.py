"""The look of the sheets that vaxl writes."""
