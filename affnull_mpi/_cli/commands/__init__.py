"""Each subcommand is the module of its name, with a function `run(options) -> exit code`.

One is imported only once it is chosen, so that no command waits for the libraries of another. They
print what `_api` returns, and do not import each other.
"""
