"""The objects that `dwsym.Model` and `dwsym.load` give, and what the commands share with them.

Internal.
"""
