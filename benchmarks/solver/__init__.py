"""How fast is the solver, and how good are its optima, beside other methods?"""
