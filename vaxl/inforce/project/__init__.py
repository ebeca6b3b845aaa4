"""`vaxl project`: a whole file of policies on shared scenarios.

`funds` reads the user's scenarios, and `basis` settles which scenarios serve what. `projecting` runs a chunk, `run`
adds the chunks up, and `tables` and `sheets` write what the book comes to.
"""
