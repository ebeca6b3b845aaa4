"""The code that writes the template workbooks. `python -m vaxl.templates FOLDER` writes them all."""
