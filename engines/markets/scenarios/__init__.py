"""Sources of scenarios, which know nothing of the policy that will run on them.

`source` says what any source gives. `drawing` draws from a model, with the schemes in `square_root` and
`log_volatility`, and `particles` by the weighted and branching methods of Kouritzin and MacKay (2018).
`sobol` shapes a model's paths by Sobol points, and `coupling` draws the same paths on two sets of steps.
`rates` adds a stochastic short rate to any of them. `given` serves the user's own.
"""
