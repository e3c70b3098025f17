"""A module for each command. Its docstring is the command's help, and its `main` takes the command's arguments.

They import the engine inside `main`, so that help comes at once.
"""
