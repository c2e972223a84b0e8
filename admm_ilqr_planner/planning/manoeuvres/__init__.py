"""The search for distinct manoeuvres: initial guesses, their homotopy classes, and their solves.

It may import `safety`, `problem` and the layers below them.
"""
